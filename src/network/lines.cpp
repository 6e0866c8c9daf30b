#include "network/lines.h"

#include <deque>

#include "network/edges.h"

namespace tch {
namespace {

// Enough to outvote a neighbour with a gap, and few enough for a star.
constexpr size_t most_voters = 6;

// Parts of a line may miss each other by this many metres, and by this share of the line in all.
constexpr double widest_gap = 5;
constexpr double most_in_gaps = 0.2;
// More parts than this are taken in their given order.
constexpr size_t most_reordered = 1000;

struct Part {
    std::span<const XY> points;
    bool turned = false;

    XY front() const { return turned ? points.back() : points.front(); }
    XY back() const { return turned ? points.front() : points.back(); }
};

// From the first part, each step adds the one that comes nearest to either end.
std::deque<Part> chain_parts(const Geometry& line) {
    std::deque<Part> left;
    for (size_t i = 0, from = 0; i <= line.breaks.size(); ++i) {
        const size_t to = i < line.breaks.size() ? line.breaks[i] : line.points.size();
        left.push_back({std::span(line.points).subspan(from, to - from)});
        from = to;
    }
    if (left.size() > most_reordered) return left;
    std::deque<Part> chain{left.front()};
    for (left.pop_front(); !left.empty();) {
        checkpoint();
        std::tuple<double, bool, bool, size_t> best{never, false, false, 0};
        for (size_t i = 0; i < left.size(); ++i)
            for (const bool before : {false, true})
                for (const bool turned : {false, true}) {
                    const Part part{left[i].points, turned};
                    const XY a = before ? part.back() : part.front();
                    const XY b = before ? chain.front().front() : chain.back().back();
                    best = std::min(best, {std::hypot(a.x - b.x, a.y - b.y), before, turned, i});
                }
        const auto [gap, before, turned, index] = best;
        chain.insert(before ? chain.begin() : chain.end(), {left[index].points, turned});
        left.erase(left.begin() + static_cast<ptrdiff_t>(index));
    }
    return chain;
}

// The lines must still be in the order of the rows.
void check_gaps(const Lines& lines) {
    for (size_t i = 0; i < lines.gaps.size();) {
        checkpoint();
        const uint32_t list = lines.gaps[i].list;
        const std::span<const XY> points = lines.points[list];
        double widest = 0;
        double sum = 0;
        for (; i < lines.gaps.size() && lines.gaps[i].list == list; ++i) {
            const double gap =
                lines.ruler().distance(points[lines.gaps[i].point - 1], points[lines.gaps[i].point]);
            widest = std::max(widest, gap);
            sum += gap;
        }
        if (widest > widest_gap || sum > most_in_gaps * lines.ruler().length(points))
            refuse_shape(lines.lines[list].edge_id, concat("has parts that are ", widest, " m apart"),
                         "To join them in their order, select ST_MakeLine(ARRAY(SELECT "
                         "(ST_Dump(geom)).geom)) AS geom.");
    }
}

void drop_repeated_lines(Lines& lines) {
    const auto repeats = [&](const Lines::Line& a, const Lines::Line& b) {
        if (a.edge_id == b.edge_id && !std::ranges::equal(lines.points[a.list], lines.points[b.list]))
            refuse_repeated_edge(a.edge_id);
        return a.edge_id == b.edge_id;
    };
    lines.lines.erase(std::unique(lines.lines.begin(), lines.lines.end(), repeats), lines.lines.end());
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
             k < std::min(ends.size(), first + most_voters) && ends[k].vertex == ends[i].vertex; ++k) {
            const Edge& other = edges[ends[k].edge];
            if (std::minmax(other.source, other.target) == std::minmax(edges[e].source, edges[e].target))
                continue;
            gain[e] += (gap(line(e).front(), ends[k].edge) - gap(line(e).back(), ends[k].edge)) *
                       (ends[i].is_source ? 1 : -1);
        }
    }
    for (uint32_t e = 0; e < edges.size(); ++e)
        if (gain[e] > 0 && edges[e].source != edges[e].target) std::reverse(line(e).begin(), line(e).end());

    // Where two rows of one street have no other neighbour, the later follows the earlier.
    for (size_t i = 1; i < ends.size(); ++i) {
        const End own = ends[i];
        const End other = ends[i - 1];
        const Edge& edge = edges[own.edge];
        if (own.vertex != other.vertex || gain[own.edge] != 0 || edge.source == edge.target ||
            std::minmax(edge.source, edge.target) !=
                std::minmax(edges[other.edge].source, edges[other.edge].target))
            continue;
        const XY place = other.is_source ? line(other.edge).front() : line(other.edge).back();
        const auto apart = [&](XY p) { return std::hypot(p.x - place.x, p.y - place.y); };
        if ((apart(line(own.edge).back()) - apart(line(own.edge).front())) * (own.is_source ? 1 : -1) < 0)
            std::reverse(line(own.edge).begin(), line(own.edge).end());
    }
}

}  // namespace

void Lines::add(int64_t edge_id, const Geometry& line) {
    for (const XY p : line.points)
        if (!(std::abs(p.x) <= largest_coordinate && std::abs(p.y) <= largest_coordinate))
            refuse_coordinate(edge_id, p, line.srid);
    if (points.items.size() + line.points.size() >= UINT32_MAX)
        throw Error(Fault::limit, "the edges' lines have too many points");
    system.srid = line.srid;
    lines.push_back({edge_id, 0, points.size()});
    Vector<XY>& all = points.items;
    if (line.breaks.empty()) {
        all.insert(all.end(), line.points.begin(), line.points.end());
        return points.close_list();
    }
    for (const Part part : chain_parts(line)) {
        const auto count = static_cast<uint32_t>(all.size() - points.first.back());
        // Parts that touch share a point.
        const bool touches = count > 0 && all.back() == part.front();
        if (count > 0 && !touches) gaps.push_back({points.size(), count});
        for (size_t i = touches && part.points.size() > 1 ? 1 : 0; i < part.points.size(); ++i)
            all.push_back(part.points[part.turned ? part.points.size() - 1 - i : i]);
    }
    points.close_list();
}

void refuse_shape(int64_t edge_id, const std::string& detail, const char* hint) {
    throw Error(Fault::invalid_value, concat("edge ", edge_id, " has a geometry that is not one line"),
                concat("Column \"geom\" of edges_sql ", detail, "."), hint);
}

void refuse_coordinate(int64_t edge_id, XY point, int32_t srid) {
    throw Error(Fault::invalid_value, concat("edge ", edge_id, " has an impossible coordinate"),
                concat("Column \"geom\" of edges_sql has the point (", point.x, ", ", point.y, ") in SRID ",
                       srid, "."),
                "Check the SRID, and that longitude comes first.");
}

void settle_lines(Lines& lines, Edges& edges) {
    if (lines.lines.empty()) return;
    check_gaps(lines);
    cancellable_sort(lines.lines,
                     [](const Lines::Line& a, const Lines::Line& b) { return a.edge_id < b.edge_id; });
    drop_repeated_lines(lines);
    turn_reversed_lines(lines, edges);
    for (uint32_t e = 0; e < edges.size(); ++e) {
        checkpoint(e);
        if (std::isnan(edges[e].length))
            edges.set_length(e, lines.ruler().length(lines.points[lines.lines[e].list]));
        lines.lines[e].length = edges[e].length;
        lines.lines[e].snappable = edges[e].snappable;
        lines.lines[e].snap_factor = edges[e].snap_factor;
    }
}

}  // namespace tch
