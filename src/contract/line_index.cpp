#include "contract/line_index.h"

#include <utility>

#include "network/connectivity.h"

namespace tch {
namespace {

// The finest power of ten that fits, so that coordinates with few decimals come back unchanged.
Frame frame_of(const Lines& lines) {
    XY low{never, never};
    XY high{-never, -never};
    for (const XY p : lines.points.items) {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    const XY centre = between(low, high, 0.5);
    const double radius = std::max(high.x - low.x, high.y - low.y) / 2;
    const double farthest = std::max(std::abs(centre.x), std::abs(centre.y));
    double scale = 1e12;
    while (radius * scale > 2e9 || farthest * scale > 1e15) scale /= 10;

    Vector<double> lengths;
    for (uint32_t i = 0; i < lines.points.size(); i += 1 + lines.points.size() / 10000)
        lengths.push_back(lines.ruler().length(lines.points[i]));
    std::sort(lengths.begin(), lengths.end());
    return {{lines.system,
             scale,
             {std::round(centre.x * scale), std::round(centre.y * scale)},
             lengths[lengths.size() / 2],
             lines.shifted ? 1U : 0U},
            lines.ruler(),
            lines.wrap};
}

// The place on a Hilbert curve, which keeps neighbours together.
uint64_t hilbert(GridPoint p) {
    uint32_t x = static_cast<uint32_t>(p.x) ^ 0x80000000U;
    uint32_t y = static_cast<uint32_t>(p.y) ^ 0x80000000U;
    uint64_t place = 0;
    for (uint32_t bit = 0x80000000U; bit != 0; bit /= 2) {
        const bool right = (x & bit) != 0;
        const bool up = (y & bit) != 0;
        place = 4 * place + (right ? (up ? 2 : 3) : (up ? 1 : 0));
        if (up) continue;
        const uint32_t flip = right ? UINT32_MAX : 0;
        y = std::exchange(x, y ^ flip) ^ flip;
    }
    return place;
}

void add_tree(WrittenSections& out) {
    Vector<Box> level;
    for (const uint32_t line : out.line_order) {
        checkpoint(level.size());
        Box& box = level.emplace_back();
        for (uint32_t i = out.lines[line].first; i < out.lines[line + 1].first; ++i)
            box.add({out.line_points[i], out.line_points[i]});
    }
    do {
        Vector<Box> above(boxes_above(level.size()));
        for (size_t i = 0; i < level.size(); ++i) above[i / box_fanout].add(level[i]);
        out.line_boxes.insert(out.line_boxes.end(), above.begin(), above.end());
        level = std::move(above);
    } while (level.size() > 1);
}

}  // namespace

void add_lines(const Network& network, WrittenSections& out) {
    const Lines& lines = network.lines;
    if (lines.lines.empty()) return;
    const Frame frame = frame_of(lines);
    out.frames.push_back(frame);
    out.surveys.push_back({lines.grid, lines.wrap});
    out.scales = lines.scales;
    out.line_points.reserve(lines.points.items.size());
    for (const Lines::Line& line : lines.lines) {
        checkpoint(out.lines.size());
        out.lines.push_back({line.edge_id, line.length, static_cast<uint32_t>(out.line_points.size()),
                             line.snappable ? LineRecord::snappable : 0, 0});
        for (const XY p : lines.points[line.list]) {
            const XY on_grid = frame.to_grid(p);
            out.line_points.push_back(
                {static_cast<int32_t>(std::round(on_grid.x)), static_cast<int32_t>(std::round(on_grid.y))});
        }
    }

    if (std::ranges::any_of(lines.lines, [](const Lines::Line& line) { return line.snap_factor > 1; }))
        for (const Lines::Line& line : lines.lines) out.snap_factors.push_back(line.snap_factor);

    const Connectivity connectivity(network);
    for (size_t i = 0; i < network.roads.size(); ++i) {
        checkpoint(i);
        const Road& road = network.roads[i];
        if (road.internal || !road.open() || connectivity.on_island[road.tail]) continue;
        LineRecord& line =
            *std::partition_point(out.lines.begin(), out.lines.end(),
                                  [&](const LineRecord& l) { return l.edge_id < road.edge_id; });
        if (line.uses == 0) continue;
        line.uses |= LineRecord::any_use | (connectivity.reaches_core[road.head] ? LineRecord::to_leave : 0) |
                     (connectivity.reached_from_core[road.tail] ? LineRecord::to_arrive : 0);
    }
    Vector<std::pair<uint64_t, uint32_t>> places;
    // Points join only some lines, but a trace may run along any.
    for (uint32_t i = 0; i < out.lines.size(); ++i)
        places.emplace_back(
            hilbert(out.line_points[out.lines[i].first + lines.points[lines.lines[i].list].size() / 2]), i);
    cancellable_sort(places);
    for (const auto& [place, line] : places) out.line_order.push_back(line);
    out.lines.push_back({0, 0, static_cast<uint32_t>(out.line_points.size()), 0, 0});
    add_tree(out);
}

void point_lines_to_roads(WrittenSections& out) {
    if (out.lines.empty()) return;
    const Numbers<RoadId> by_edge(out.roads_by_edge);
    const Numbers<int64_t> edges(out.road_edges);
    uint32_t first = 0;
    for (LineRecord& line : std::span(out.lines).first(out.lines.size() - 1)) {
        for (; first < by_edge.size() && edges[by_edge[first]] < line.edge_id; ++first) checkpoint(first);
        line.first_road = first % (1U << LineRecord::road_bits);
    }
}

}  // namespace tch
