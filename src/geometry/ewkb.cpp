#include "geometry/ewkb.h"

#include <bit>
#include <cstring>

#include "base/error.h"

namespace tch {
namespace {

enum Type : uint32_t {
    point_type = 1,
    line_type,
    polygon_type,
    multi_point_type,
    multi_line_type,
    multi_polygon_type
};
constexpr uint32_t has_z = 0x80000000;
constexpr uint32_t has_m = 0x40000000;
constexpr uint32_t has_srid = 0x20000000;
constexpr uint8_t own_order = std::endian::native == std::endian::little ? 1 : 0;

class Reader {
  public:
    explicit Reader(std::span<const std::byte> bytes) : rest_(bytes) {}

    // Returns the type.
    uint32_t header(int32_t& srid) {
        swapped_ = read<uint8_t>() != own_order;
        const auto word = read<uint32_t>();
        if ((word & has_srid) != 0) srid = read<int32_t>();
        flags_ = word;
        return word & ~(has_z | has_m | has_srid);
    }

    XY point(Vector<double>& measures) {
        const XY p{read<double>(), read<double>()};
        if ((flags_ & has_z) != 0) read<double>();
        if ((flags_ & has_m) != 0) measures.push_back(read<double>());
        return p;
    }

    template <class T>
    T read() {
        std::array<std::byte, sizeof(T)> bytes{};
        if (rest_.size() < bytes.size())
            throw Error(Fault::invalid_value, "a geometry's binary form ends too soon");
        std::memcpy(bytes.data(), rest_.data(), bytes.size());
        rest_ = rest_.subspan(bytes.size());
        if (swapped_) std::reverse(bytes.begin(), bytes.end());
        return std::bit_cast<T>(bytes);
    }

  private:
    std::span<const std::byte> rest_;
    bool swapped_ = false;
    uint32_t flags_ = 0;
};

class Writer {
  public:
    explicit Writer(size_t expected = 0) : bytes_(expected) {}

    void header(uint32_t type, int32_t srid = 0) {
        write(own_order);
        write(type | (srid != 0 ? has_srid : 0));
        if (srid != 0) write(srid);
    }
    void count(size_t number) { write(static_cast<uint32_t>(number)); }

    template <class T>
    void list(std::span<const T> points) {
        count(points.size());
        write_bytes(std::as_bytes(points));
    }
    template <class T>
    void write(T value) {
        write_bytes(std::as_bytes(std::span(&value, 1)));
    }
    Vector<std::byte> take() {
        bytes_.resize(size_);
        return std::move(bytes_);
    }

  private:
    [[gnu::always_inline]] void write_bytes(std::span<const std::byte> bytes) {
        if (bytes_.size() < size_ + bytes.size())
            bytes_.resize(std::max(2 * bytes_.size(), size_ + bytes.size()));
        std::copy(bytes.begin(), bytes.end(), bytes_.begin() + static_cast<ptrdiff_t>(size_));
        size_ += bytes.size();
    }

    Vector<std::byte> bytes_;
    size_t size_ = 0;  // of those, that are written
};

}  // namespace

void read_ewkb(std::span<const std::byte> bytes, Geometry& out) {
    Reader reader(bytes);
    out.srid = 0;
    out.points.clear();
    out.breaks.clear();
    out.measures.clear();
    const uint32_t outer = reader.header(out.srid);
    const bool multi = outer == multi_point_type || outer == multi_line_type;
    const uint32_t type = multi ? outer - (multi_point_type - point_type) : outer;
    const uint32_t parts = multi ? reader.read<uint32_t>() : 1;
    out.kind = type == line_type                  ? Geometry::Kind::line
               : type == point_type && parts <= 1 ? Geometry::Kind::point
                                                  : Geometry::Kind::other;
    for (uint32_t part = 0; part < parts && out.kind != Geometry::Kind::other; ++part) {
        if (multi && reader.header(out.srid) != type)
            throw Error(Fault::invalid_value, "a geometry has a part of another type");
        if (type == point_type) {
            // That is how an empty point is written.
            if (const XY p = reader.point(out.measures); !std::isnan(p.x) || !std::isnan(p.y))
                out.points.push_back(p);
            continue;
        }
        auto left = reader.read<uint32_t>();
        if (left > 0 && !out.points.empty()) out.breaks.push_back(static_cast<uint32_t>(out.points.size()));
        for (; left > 0; --left) out.points.push_back(reader.point(out.measures));
    }
    if (out.measures.size() != out.points.size()) out.measures.clear();
}

Vector<std::byte> point_ewkb(XY point, int32_t srid) {
    Writer writer;
    writer.header(point_type, srid);
    writer.write(point);
    return writer.take();
}

Vector<std::byte> line_ewkb(std::span<const XY> points, int32_t srid) {
    Writer writer;
    writer.header(line_type, srid);
    writer.list(points);
    return writer.take();
}

Vector<std::byte> trajectory_ewkb(std::span<const TimedPoint> points, int32_t srid) {
    Writer writer;
    writer.header(line_type | has_m, srid);
    writer.list(points);
    return writer.take();
}

Vector<std::byte> multi_line_ewkb(const Lists<XY>& lines, int32_t srid) {
    constexpr size_t longest_header = 13;
    Writer writer((lines.size() + size_t{1}) * longest_header + lines.items.size() * sizeof(XY));
    writer.header(multi_line_type, srid);
    writer.count(lines.size());
    for (uint32_t i = 0; i < lines.size(); ++i) {
        writer.header(line_type);
        writer.list(lines[i]);
    }
    return writer.take();
}

Vector<std::byte> multi_polygon_ewkb(std::span<const Polygon> polygons, int32_t srid) {
    Writer writer;
    writer.header(multi_polygon_type, srid);
    writer.count(polygons.size());
    for (const Polygon& rings : polygons) {
        writer.header(polygon_type);
        writer.count(rings.size());
        for (uint32_t i = 0; i < rings.size(); ++i) writer.list(rings[i]);
    }
    return writer.take();
}

}  // namespace tch
