#include "network/edges.h"

#include <tuple>

#include "base/checkpoint.h"

namespace tch {
namespace {

void check_cost(const Edge& edge, bool reverse) {
    const char* column = reverse ? "reverse_cost" : "cost";
    const Seconds cost = edge.cost_of(reverse);
    if (std::isnan(cost))
        throw Error(Fault::invalid_value, concat("edge ", edge.id, " has no ", column),
                    concat("Column \"", column, "\" of edges_sql is NaN."),
                    "Filter the row out, or give a negative cost for a direction that does not exist.");
    if (edge.runs(reverse) && cost > longest_road)
        throw Error(Fault::out_of_range, concat("edge ", edge.id, " takes too long"),
                    concat("Column \"", column, "\" of edges_sql is ", cost, ", and the limit is ",
                           longest_road, " seconds."),
                    "Give a negative cost for a direction that does not exist.");
}

bool same(const Edge& a, const Edge& b) {
    const auto fields = [](const Edge& e) {
        return std::tuple(e.source, e.target, e.runs(false) ? e.cost : -1, e.runs(true) ? e.reverse_cost : -1,
                          std::isnan(e.length) ? -1 : e.length, e.clock_shift, e.snappable, e.extra_costs,
                          e.no_through, e.snap_factor);
    };
    return fields(a) == fields(b);
}

}  // namespace

void refuse_repeated_edge(int64_t id) {
    throw Error(Fault::duplicate, concat("edge ", id, " appears more than once"),
                "Column \"id\" of edges_sql must be unique, and its rows differ.",
                "Look for a join that repeats rows. If each direction has a row, give each its own id.");
}

void Edges::add(const Edge& edge) {
    check_cost(edge, false);
    check_cost(edge, true);
    if (edge.length < 0 || std::isinf(edge.length))
        throw Error(Fault::invalid_value, concat("edge ", edge.id, " has an impossible length"),
                    concat("Column \"length_m\" of edges_sql is ", edge.length, "."),
                    "Give the length in metres, or NULL.");
    if (edges_.size() == most)
        throw Error(Fault::limit, "edges_sql returns too many rows",
                    concat("The limit is ", most, " edges."));
    edges_.push_back(edge);
}

void Edges::sort() {
    if (edges_.empty())
        throw Error(Fault::invalid_value, "edges_sql returned no rows",
                    "A hierarchy needs at least one edge.", "Run the query alone to see what it selects.");
    cancellable_sort(edges_, [](const Edge& a, const Edge& b) { return a.id < b.id; });
    size_t kept = 0;
    for (size_t i = 0; i < edges_.size(); ++i) {
        checkpoint(i);
        if (kept == 0 || edges_[i].id != edges_[kept - 1].id)
            edges_[kept++] = edges_[i];
        else if (!same(edges_[i], edges_[kept - 1]))
            refuse_repeated_edge(edges_[i].id);
    }
    edges_.resize(kept);
}

std::optional<uint32_t> Edges::find(int64_t id) const {
    // Ids usually count up without gaps.
    const uint64_t guess = static_cast<uint64_t>(id) - static_cast<uint64_t>(edges_.front().id);
    if (guess < edges_.size() && edges_[guess].id == id) return static_cast<uint32_t>(guess);
    const auto at =
        std::partition_point(edges_.begin(), edges_.end(), [=](const Edge& e) { return e.id < id; });
    if (at == edges_.end() || at->id != id) return std::nullopt;
    return static_cast<uint32_t>(at - edges_.begin());
}

Network Edges::network() const {
    struct End {
        int64_t id;
        uint32_t slot;
    };
    Vector<End> ends;
    ends.reserve(2 * edges_.size());
    size_t road_count = 0;
    for (const Edge& edge : edges_) {
        for (const int64_t id : {edge.source, edge.target})
            ends.push_back({id, static_cast<uint32_t>(ends.size())});
        road_count += (edge.runs(false) ? 1 : 0) + (edge.runs(true) ? 1 : 0);
    }
    cancellable_sort(ends, [](End a, End b) { return a.id < b.id; });

    Network network;
    Vector<Vertex> vertex_at(ends.size());
    for (size_t i = 0; i < ends.size(); ++i) {
        checkpoint(i);
        if (i == 0 || ends[i].id != ends[i - 1].id) network.vertex_ids.push_back(ends[i].id);
        vertex_at[ends[i].slot] = network.vertex_count() - 1;
    }
    release(ends);

    network.edge_count = edges_.size();
    const auto has_amounts = [](const Edge& e) {
        return !std::isnan(e.length) || e.extra_costs[0] > 0 || e.extra_costs[1] > 0;
    };
    if (std::any_of(edges_.begin(), edges_.end(), has_amounts))
        for (const Edge& edge : edges_) network.amounts.push_back({edge.id, edge.length, edge.extra_costs});
    network.roads.reserve(road_count);
    for (size_t i = 0; i < edges_.size(); ++i) {
        checkpoint(i);
        const Edge& edge = edges_[i];
        const Vertex source = vertex_at[2 * i];
        const Vertex target = vertex_at[2 * i + 1];
        if (edge.runs(false)) network.roads.push_back({edge.id, edge.cost, no_curve, source, target, false});
        if (edge.runs(true))
            network.roads.push_back({edge.id, edge.reverse_cost, no_curve, target, source, true});
    }
    return network;
}

}  // namespace tch
