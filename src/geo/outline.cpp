#include "geo/outline.h"

#include <array>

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

}  // namespace

Outliner::Outliner(const Image& image, const Lists<XY>& widest, XY origin) : origin_(origin) {
    const Frame& frame = image.frame();
    XY low = origin;
    XY high = origin;
    for (const XY p : widest.items) {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    const Scale scale = frame.ruler.scale_at(frame.centre());
    const double metres = std::clamp(frame.typical_length / 4, smallest_cell, largest_cell);
    cell_ = {metres / scale.x, metres / scale.y};
    // The second test keeps cells well above the coordinates' rounding.
    const double farthest = std::max({std::abs(low.x), std::abs(high.x), std::abs(low.y), std::abs(high.y)});
    while (std::max((high.x - low.x) / cell_.x, (high.y - low.y) / cell_.y) > most_cells_across ||
           farthest > 1e12 * std::min(cell_.x, cell_.y))
        cell_ = {2 * cell_.x, 2 * cell_.y};
    per_unit_ = {1 / cell_.x, 1 / cell_.y};
    // Other roads count as far out as the area can reach.
    constexpr double rim = blank_border + fringe + closing;
    corner_ = {std::floor(low.x / cell_.x) - rim, std::floor(low.y / cell_.y) - rim};
    const XY top = in_cells(high);
    roads_ = Raster(static_cast<size_t>(top.x + rim), static_cast<size_t>(top.y + rim));
    draw_all_roads(image);
}

void Outliner::draw_all_roads(const Image& image) {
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
        const ConstSpan<GridPoint> points = image.points_of(line);
        for (size_t i = 1; i < points.size(); ++i)
            roads_.draw(cell_of(points[i - 1]), cell_of(points[i]), 0, blank_border);
    });
}

Raster Outliner::area_of(const Lists<XY>& lines) const {
    Raster reached(roads_.width(), roads_.height());
    reached.draw(in_cells(origin_), in_cells(origin_), corner_margin, blank_border);
    for (uint32_t i = 0; i < lines.size(); ++i) {
        checkpoint(i);
        for (size_t k = 1; k < lines[i].size(); ++k)
            reached.draw(in_cells(lines[i][k - 1]), in_cells(lines[i][k]), corner_margin, blank_border);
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
    const Raster area = area_of(lines);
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
