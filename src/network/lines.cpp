#include "network/lines.h"

#include "network/edges.h"

namespace tch {
namespace {

// Enough to outvote a neighbour with a gap, and few enough for a star.
constexpr size_t most_neighbours = 6;

void join_across_antimeridian(Lines& lines) {
    Window plain{never, -never};
    Window shifted = plain;
    const auto shift = [](double x) { return x < 0 ? x + 360 : x; };
    for (const XY p : lines.points.items) {
        plain = {std::min(plain.from, p.x), std::max(plain.to, p.x)};
        shifted = {std::min(shifted.from, shift(p.x)), std::max(shifted.to, shift(p.x))};
    }
    lines.shifted = plain.length() > 180 && shifted.length() < plain.length() - 1;
    if (lines.shifted)
        for (XY& p : lines.points.items) p.x = shift(p.x);
}

// A line's end at a vertex lies near an end of each other line there, whichever way those are drawn.
void turn_reversed_lines(Lines& lines, const Edges& edges) {
    struct End {
        int64_t vertex;
        uint32_t edge;
        bool is_source;
    };
    Vector<End> ends;
    for (uint32_t e = 0; e < edges.size(); ++e) {
        ends.push_back({edges[e].source, e, true});
        ends.push_back({edges[e].target, e, false});
    }
    cancellable_sort(ends,
                     [](End a, End b) { return std::pair(a.vertex, a.edge) < std::pair(b.vertex, b.edge); });

    const auto line = [&](uint32_t e) { return lines.points[lines.lines[e].list]; };
    const auto gap = [&](XY p, uint32_t e) {
        return std::min(std::hypot(p.x - line(e).front().x, p.y - line(e).front().y),
                        std::hypot(p.x - line(e).back().x, p.y - line(e).back().y));
    };
    Vector<double> gain(edges.size());  // from turning
    for (size_t i = 0, first = 0; i < ends.size(); ++i) {
        checkpoint(i);
        if (ends[i].vertex != ends[first].vertex) first = i;
        const uint32_t e = ends[i].edge;
        for (size_t k = first;
             k < std::min(ends.size(), first + most_neighbours) && ends[k].vertex == ends[i].vertex; ++k) {
            const Edge& other = edges[ends[k].edge];
            if (std::minmax(other.source, other.target) == std::minmax(edges[e].source, edges[e].target))
                continue;
            gain[e] += (gap(line(e).front(), ends[k].edge) - gap(line(e).back(), ends[k].edge)) *
                       (ends[i].is_source ? 1 : -1);
        }
    }
    for (uint32_t e = 0; e < edges.size(); ++e)
        if (gain[e] > 0 && edges[e].source != edges[e].target) std::reverse(line(e).begin(), line(e).end());
}

}  // namespace

void settle_lines(Lines& lines, Edges& edges) {
    if (lines.lines.empty()) return;
    cancellable_sort(lines.lines,
                     [](const Lines::Line& a, const Lines::Line& b) { return a.edge_id < b.edge_id; });
    if (lines.metric.kind == Metric::Kind::geographic) join_across_antimeridian(lines);
    turn_reversed_lines(lines, edges);
    for (uint32_t e = 0; e < edges.size(); ++e) {
        checkpoint(e);
        if (std::isnan(edges[e].length))
            edges.set_length(e, lines.metric.length(lines.points[lines.lines[e].list]));
        lines.lines[e].length = edges[e].length;
    }
}

}  // namespace tch
