#include "network/lines.h"

#include "network/edges.h"

namespace tch {
namespace {

// Enough to outvote a neighbour with a gap, and few enough for a star.
constexpr size_t most_neighbours = 6;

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

void refuse_coordinate(int64_t edge_id, XY point, int32_t srid) {
    throw Error(Fault::invalid_value, concat("edge ", edge_id, " has an impossible coordinate"),
                concat("Column \"geom\" of edges_sql has the point (", point.x, ", ", point.y, ") in SRID ",
                       srid, "."),
                "Check the SRID, and that longitude comes first.");
}

void settle_lines(Lines& lines, Edges& edges) {
    if (lines.lines.empty()) return;
    cancellable_sort(lines.lines,
                     [](const Lines::Line& a, const Lines::Line& b) { return a.edge_id < b.edge_id; });
    turn_reversed_lines(lines, edges);
    for (uint32_t e = 0; e < edges.size(); ++e) {
        checkpoint(e);
        if (std::isnan(edges[e].length))
            edges.set_length(e, lines.ruler().length(lines.points[lines.lines[e].list]));
        lines.lines[e].length = edges[e].length;
    }
}

}  // namespace tch
