#include "image/image.h"

#include <cstring>
#include <utility>

#include "base/checkpoint.h"
#include "base/error.h"

namespace tch {
namespace {

template <class T>
void place(ConstSpan<T>& array, std::span<const std::byte> image, Extent extent) {
    if (extent.offset % section_alignment != 0 || extent.offset > image.size() ||
        extent.count > (image.size() - extent.offset) / sizeof(T) || extent.count >= UINT32_MAX)
        throw_corrupt("sections do not fit");
    array = {reinterpret_cast<const T*>(image.data() + extent.offset), extent.count};
}

template <class T>
void place(Numbers<T>& numbers, std::span<const std::byte> image, Extent extent) {
    ConstSpan<uint64_t> words;
    place(words, image, extent);
    if (words.empty()) return;  // an earlier format lacks it
    if (!Numbers<T>::sound(words)) throw_corrupt("sections do not fit");
    numbers = Numbers<T>(words);
}

// As std::partition_point, by index, for packed numbers.
template <class Test>
size_t count_leading(size_t size, Test test) {
    size_t first = 0;
    for (size_t end = size; first < end;) {
        const size_t middle = (first + end) / 2;
        test(middle) ? first = middle + 1 : end = middle;
    }
    return first;
}

}  // namespace

void throw_corrupt(std::string_view what) {
    throw Error(Fault::corrupt, "the hierarchy is damaged", concat("Its ", what, "."),
                "Build it again with replace => true, or restore it from a backup.");
}

Header read_header(std::span<const std::byte> bytes) {
    Header header{};
    if (!bytes.empty()) std::memcpy(&header, bytes.data(), std::min(bytes.size(), sizeof header));
    if (header.magic != image_magic) throw_corrupt("first bytes are not those of a hierarchy");
    if (header.byte_order != byte_order_mark)
        throw Error(Fault::unsupported, "the hierarchy was built on a machine with another byte order", {},
                    "Build it again with replace => true.");
    if (header.version > format_version)
        throw Error(Fault::unsupported, concat("the hierarchy has format version ", header.version),
                    concat("This release of tch reads versions up to ", format_version, "."),
                    "Upgrade the extension, or build the hierarchy again with replace => true.");
    const Summary& summary = header.summary;
    const bool sound = header.version > 0 && bytes.size() >= sizeof header &&
                       header.length >= sizeof header && (summary.period == day || summary.period == week) &&
                       summary.epsilon >= 0 && summary.exact <= 1 && summary.time_zone.back() == '\0';
    if (!sound) throw_corrupt("header is malformed");
    return header;
}

uint64_t checksum(std::span<const std::byte> image) {
    constexpr size_t block = size_t{1} << 24U;
    Digest sum;
    for (size_t at = offsetof(Header, summary); at < image.size(); at += block) {
        checkpoint();
        sum = digest_bytes(image.subspan(at, std::min(block, image.size() - at)), sum);
    }
    return sum.low;
}

Image::Image(std::span<const std::byte> bytes) : bytes_(bytes) {
    const Header header = read_header(bytes);
    if (header.length != bytes.size()) throw_corrupt("length is not the one in its header");
    format_ = header.version;
    summary_ = header.summary;
    kind_ = kind_of(summary_);
    size_t section = 0;
    each([&](auto& array) { place(array, bytes, header.extents.at(section++)); });
    functions_ = {summary_.period, curves, curve_values, curve_weeks, curve_corners, curve_words};
    if (frames.empty()) return;
    const CoordinateSystem system = frames[0].system;
    const bool degrees = system.kind == CoordinateSystem::Kind::geographic;
    const SurveyRecord survey =
        surveys.empty() ? SurveyRecord{{}, degrees ? wrap_of_degrees : Wrap()} : surveys[0];
    frame_ = {frames[0], {system, survey.grid, scales}, survey.wrap};
}

Image::Image(const Image& base, std::span<const std::byte> bytes, Window known) : Image(base) {
    Header header{};
    std::memcpy(&header, bytes.data(), sizeof header);
    bytes_ = bytes;
    summary_ = header.summary;
    kind_ = kind_of(summary_);
    known_ = known;
    const auto own = [&](auto... sections) {
        (place(this->*sections, bytes, extent_of(header, sections)), ...);
    };
    own(&Image::vertices, &Image::arc_keys, &Image::floors, &Image::arc_places, &Image::bound_words,
        &Image::fixed, &Image::pairs, &Image::choices, &Image::validities, &Image::roads, &Image::curves,
        &Image::curve_corners);
    functions_.curves = curves;
    functions_.patches = std::exchange(curve_corners, base.curve_corners);
}

void Image::require_format(uint32_t least, std::string_view feature) const {
    if (format_ < least)
        throw Error(Fault::not_visible, concat("the hierarchy is too old for ", feature),
                    concat("It has format ", format_, ", which lacks what that needs."),
                    "Build it again with replace => true.");
}

std::optional<Vertex> Image::find_vertex(int64_t id) const {
    for (size_t slot = first_slot(id, summary_.topology.low, id_slots.size());;) {
        checkpoint(slot);
        const Vertex v = id_slots[slot];
        if (v == vertex_count()) return std::nullopt;
        if (vertex_ids[v] == id) return v;
        if (++slot == id_slots.size()) slot = 0;
    }
}

Vertex Image::end_of(Vertex junction) const {
    const auto at =
        std::partition_point(ends.begin(), ends.end(), [=](JunctionEnd e) { return e.junction < junction; });
    return at != ends.end() && at->junction == junction ? at->end : junction;
}

Vertex Image::restart_of(Vertex stop) const {
    const auto at = std::ranges::lower_bound(restarts, stop, {}, &Restart::stop);
    return at != restarts.end() && at->stop == stop ? at->start : stop;
}

Seconds Image::cost_of(RoadId road) const {
    const size_t first = count_leading(cost_roads.size(), [&](size_t i) { return cost_roads[i] < road; });
    return first < cost_roads.size() && cost_roads[first] == road ? road_costs[first] : roads[road].scale;
}

double Image::length_of_line(RoadId road) const {
    if (is_internal(road)) return 0;
    const std::optional<uint32_t> line = line_of(road_edges[road]);
    return line ? std::round(lines[*line].length * Amounts::per_unit)
                : std::numeric_limits<double>::quiet_NaN();
}

std::optional<uint32_t> Image::line_of(int64_t edge_id) const {
    if (frames.empty()) return std::nullopt;
    const ConstSpan<LineRecord> all = lines.first(lines.size() - 1);
    const auto found = std::ranges::lower_bound(all, edge_id, {}, &LineRecord::edge_id);
    return found != all.end() && found->edge_id == edge_id ? std::optional<uint32_t>(found - all.begin())
                                                           : std::nullopt;
}

Numbers<RoadId> Image::roads_of(int64_t edge_id, bool reverse, size_t hint) const {
    const auto key = [&](size_t i) {
        return std::pair(road_edges[roads_by_edge[i]], is_reverse(roads_by_edge[i]));
    };
    const auto wanted = std::pair(edge_id, reverse);
    size_t first = hint;
    if (first == 0 || first >= roads_by_edge.size() || key(first).first != edge_id ||
        key(first - 1).first == edge_id)
        first = count_leading(roads_by_edge.size(), [&](size_t i) { return key(i) < wanted; });
    while (first < roads_by_edge.size() && key(first) < wanted) checkpoint(++first);
    size_t end = first;
    while (end < roads_by_edge.size() && key(end) == wanted) checkpoint(++end);
    return roads_by_edge.slice(first, end);
}

}  // namespace tch
