#include "geo/outline.h"

#include <array>

#include "base/lanes.h"
#include "geo/line_tree.h"

namespace tch {
namespace {

// A cell is a quarter of a typical edge, within these metres; and doubles until the raster is small enough.
constexpr double smallest_cell = 0.025;
constexpr double largest_cell = 50;
constexpr double most_cells_across = 3000;
// The area reaches this many cells beyond the roads.
constexpr int fringe = 2;
// Gaps of up to twice this many cells are filled then: city blocks, but not lakes.
constexpr int closing = 7;
// A hole of fewer cells would be a speck on the map.
constexpr size_t smallest_hole = 12;
// The outline cuts the corners of cells. With this margin, in cells, it still covers the line.
constexpr double corner_margin = 0.26;
// Nothing is drawn this near the rim, so nothing grows into it.
constexpr double blank_border = fringe + closing + 3;
// Other roads count as far out as the area can reach.
constexpr double rim = blank_border + fringe + closing;

// Going round a cell counterclockwise, the direction of each side: bottom, right, top, left.
constexpr std::array<int, 4> step_x{1, 0, -1, 0};
constexpr std::array<int, 4> step_y{0, 1, 0, -1};

void fill_specks(Raster& area) {
    const RasterParts holes(area, false, false);
    Vector<size_t> sizes(holes.runs().size());
    for (const RasterParts::Run run : holes.runs()) sizes[run.part] += run.to - run.from;
    for (const RasterParts::Run run : holes.runs())
        if (sizes[run.part] < smallest_hole) area.fill(run.from, run.to);
}

struct Footprint {
    void add(std::span<const XY> points) {
        for (const XY p : points) {
            low = {std::min(low.x, p.x), std::min(low.y, p.y)};
            high = {std::max(high.x, p.x), std::max(high.y, p.y)};
        }
    }

    XY cell(const Frame& frame) const {
        const Scale scale = frame.ruler.scale_at(frame.centre());
        const double metres = std::clamp(frame.typical_length / 4, smallest_cell, largest_cell);
        XY size{metres / scale.x, metres / scale.y};
        // The second test keeps cells well above the coordinates' rounding.
        const double farthest =
            std::max({std::abs(low.x), std::abs(high.x), std::abs(low.y), std::abs(high.y)});
        while (std::max((high.x - low.x) / size.x, (high.y - low.y) / size.y) > most_cells_across ||
               farthest > 1e12 * std::min(size.x, size.y))
            size = {2 * size.x, 2 * size.y};
        return size;
    }

    XY corner(XY cell) const { return {std::floor(low.x / cell.x) - rim, std::floor(low.y / cell.y) - rim}; }

    XY low;
    XY high = low;
};

}  // namespace

Claims::Claims(const Frame& frame, std::span<const ReachedRoads> roads, std::span<const XY> origins) {
    Footprint extent{origins[0]};
    extent.add(origins);
    for (const ReachedRoads& own : roads) extent.add(own.lines.items);
    cell_ = extent.cell(frame);
    corner_ = extent.corner(cell_);
    taken_ = Raster(static_cast<size_t>(extent.high.x / cell_.x - corner_.x + rim),
                    static_cast<size_t>(extent.high.y / cell_.y - corner_.y + rim));
}

Raster Claims::take(const Raster& area, XY corner) {
    const size_t width = taken_.width();
    const auto offset =
        static_cast<size_t>(corner.y - corner_.y) * width + static_cast<size_t>(corner.x - corner_.x);
    const auto place_of = [&](size_t cell) {
        return offset + cell / area.width() * width + cell % area.width();
    };
    // Cells that meet at a corner are joined, so an area must not pass between two such that are taken.
    const auto is_between = [&](size_t at) {
        const auto beside = [&](size_t side) {
            return taken_[side] && ((taken_[at - width] && !taken_[side - width]) ||
                                    (taken_[at + width] && !taken_[side + width]));
        };
        return beside(at - 1) || beside(at + 1);
    };
    Raster own(area.width(), area.height());
    const RasterParts wanted(area, true, false);
    for (const RasterParts::Run run : wanted.runs())
        for (size_t cell = run.from, at = place_of(cell); cell < run.to; ++cell, ++at)
            if (!taken_[at] && !is_between(at)) own.set(cell);
    const RasterParts granted(own, true, false);
    for (const RasterParts::Run run : granted.runs())
        taken_.fill(place_of(run.from), place_of(run.from) + run.to - run.from);
    return own;
}

Outliner::Outliner(const Image& image, const Lists<XY>& widest, std::span<const uint32_t> common, XY origin,
                   Claims* claims)
    : origin_(origin), claims_(claims) {
    Footprint extent{origin};
    extent.add(widest.items);
    cell_ = claims != nullptr ? claims->cell() : extent.cell(image.frame());
    per_unit_ = {1 / cell_.x, 1 / cell_.y};
    corner_ = extent.corner(cell_);
    const XY top = in_cells(extent.high);
    roads_ = Raster(static_cast<size_t>(top.x + rim), static_cast<size_t>(top.y + rim));
    draw_other_roads(image, common);
}

void Outliner::draw_other_roads(const Image& image, std::span<const uint32_t> common) {
    Vector<bool> is_common(image.lines.size());
    for (const uint32_t line : common) is_common[line] = true;
    const Frame& frame = image.frame();
    const XY zero = in_cells(frame.from_grid({0, 0}));
    const XY step{per_unit_.x / frame.scale, per_unit_.y / frame.scale};
    const auto cell_of = [&](GridPoint p) { return XY{zero.x + p.x * step.x, zero.y + p.y * step.y}; };
    const auto gap = [&](const Box& box) {
        const XY low = cell_of(box.low);
        const XY high = cell_of(box.high);
        return std::max({-high.x, -high.y, low.x - static_cast<double>(roads_.width()),
                         low.y - static_cast<double>(roads_.height())});
    };
    LineTree(image).search(gap, 0, [&](uint32_t line) {
        if (is_common[line]) return;
        const ConstSpan<GridPoint> points = image.points_of(line);
        in_lanes([&] {
            for (size_t i = 1; i < points.size(); ++i)
                roads_.draw(cell_of(points[i - 1]), cell_of(points[i]), 0, blank_border);
        });
    });
}

Raster Outliner::area_of(const Lists<XY>& lines) const {
    Raster reached(roads_.width(), roads_.height());
    reached.draw(in_cells(origin_), in_cells(origin_), corner_margin, blank_border);
    for (uint32_t i = 0; i < lines.size(); ++i) {
        checkpoint(i);
        in_lanes([&] {
            for (size_t k = 1; k < lines[i].size(); ++k)
                reached.draw(in_cells(lines[i][k - 1]), in_cells(lines[i][k]), corner_margin, blank_border);
        });
    }
    // Steps with and without corners take turns, which makes shapes grow nearly round.
    Raster area = reached;
    for (int i = 0; i < fringe + closing; ++i) area.grow(i % 2 == 0);
    for (int i = fringe + closing; i-- > fringe;) area.shrink(i % 2 == 0);

    // Both kinds of road grow in turn, each into what the other has not taken.
    Raster others = roads_;
    others.remove(reached);
    for (int i = 0; i < fringe + closing; ++i) {
        others.grow(i % 2 == 0, &reached);
        reached.grow(i % 2 == 0, &others);
    }
    area.remove(others);
    fill_specks(area);
    return area;
}

// Follows a border with the area on the left, from the bottom of a cell until it is back there.
void Outliner::trace(const Raster& area, size_t start, Raster& traced, Polygon& polygon) const {
    const size_t width = area.width();
    const auto step = [&](size_t direction) {
        return step_x.at(direction % 4) + step_y.at(direction % 4) * static_cast<ptrdiff_t>(width);
    };
    Vector<XY> ring;  // in cells, which are exact
    for (size_t cell = start, side = 0; ring.empty() || cell != start || side != 0;) {
        checkpoint(ring.size());
        if (side == 0) traced.set(cell);
        const size_t outward = (side + 3) % 4;
        const size_t row = cell / width;
        ring.push_back({static_cast<double>(cell % width) + 0.5 + 0.5 * step_x.at(outward),
                        static_cast<double>(row) + 0.5 + 0.5 * step_y.at(outward)});
        const size_t ahead = cell + step(side);
        if (area[ahead + step(outward)]) {
            cell = ahead + step(outward);
            side = outward;
        } else if (area[ahead]) {
            cell = ahead;
        } else {
            side = (side + 1) % 4;
        }
    }
    for (size_t i = 0; i < ring.size(); ++i) {
        const XY a = ring[(i + ring.size() - 1) % ring.size()];
        const XY b = ring[i];
        const XY c = ring[(i + 1) % ring.size()];
        // Only upright and level runs are merged: those stay exactly straight in any coordinates, so
        // outlines that share a stretch still nest.
        if (!(a.x == b.x && b.x == c.x) && !(a.y == b.y && b.y == c.y))
            polygon.items.push_back({(corner_.x + b.x) * cell_.x, (corner_.y + b.y) * cell_.y});
    }
    polygon.items.push_back(polygon.items[polygon.first.back()]);
    polygon.close_list();
}

Vector<Polygon> Outliner::outline(const Lists<XY>& lines) const {
    const Raster area = claims_ != nullptr ? claims_->take(area_of(lines), corner_) : area_of(lines);
    const size_t width = area.width();
    Raster traced(width, area.height());
    const RasterParts parts(area, true, true);
    Vector<Polygon> polygons;
    Vector<size_t> polygon_of(parts.runs().size());
    for (uint32_t i = 0; i < parts.runs().size(); ++i) {
        const RasterParts::Run run = parts.runs()[i];
        // A part's first run is its lowest, so its outer ring is met before its holes.
        if (run.part == i) {
            polygon_of[i] = polygons.size();
            polygons.emplace_back();
        }
        // Every ring passes under a cell with nothing below it.
        const size_t row_start = run.from / width * width;
        const auto next_open = [&](size_t cell) { return area.find(cell - width, row_start, false) + width; };
        for (size_t cell = next_open(run.from); cell < run.to; cell = next_open(cell + 1))
            if (!traced[cell]) trace(area, cell, traced, polygons[polygon_of[run.part]]);
    }
    return polygons;
}

}  // namespace tch
