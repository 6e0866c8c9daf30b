#include "network/edges.h"

#include "base/checkpoint.h"

namespace tch {
namespace {

constexpr Seconds least_plausible_median = 0.1;
constexpr double kmh = 3.6;  // in one metre per second
constexpr double least_plausible_kmh = 0.5;
constexpr double most_plausible_kmh = 500;
constexpr const char* seconds_hint =
    "Costs must be seconds: convert them in edges_sql, as in length_m / (kmh / 3.6).";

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

double median(Vector<double>& values) {
    const auto middle = values.begin() + static_cast<ptrdiff_t>(values.size() / 2);
    size_t step = 0;
    std::nth_element(values.begin(), middle, values.end(), [&](double a, double b) {
        checkpoint(++step);
        return a < b;
    });
    return *middle;
}

}  // namespace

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
    for (size_t i = 0; i < edges_.size(); ++i) {
        checkpoint(i);
        if (i > 0 && edges_[i].id == edges_[i - 1].id)
            throw Error(
                Fault::duplicate, concat("edge ", edges_[i].id, " appears more than once"),
                "Column \"id\" of edges_sql must be unique.",
                "Look for a join that repeats rows. One row covers both directions, through reverse_cost.");
    }
}

void Edges::question_costs(std::vector<Report>& warnings) {
    Vector<double> costs;
    for (const Edge& edge : edges_)
        for (const bool reverse : {false, true})
            if (edge.runs(reverse)) costs.push_back(edge.cost_of(reverse));
    if (costs.empty()) {
        warnings.push_back({"no edge can be driven", "Every cost in edges_sql is negative or infinite."});
        return;
    }
    median_cost_ = median(costs);
    question_unit(warnings);
}

void Edges::question_unit(std::vector<Report>& warnings) const {
    const auto ask = [&](std::string detail) {
        warnings.push_back({"the costs may not be seconds", std::move(detail), seconds_hint});
    };
    if (median_cost_ < least_plausible_median)
        return ask(concat("The median cost is ", median_cost_, ", which looks like degrees or hours."));

    Vector<double> speeds;
    size_t equal_to_length = 0;
    for (const Edge& edge : edges_)
        for (const bool reverse : {false, true}) {
            if (!edge.runs(reverse) || !(edge.length > 0)) continue;
            speeds.push_back(edge.length / edge.cost_of(reverse));
            if (std::abs(speeds.back() - 1) < 1e-3) ++equal_to_length;
        }
    if (speeds.empty()) return;
    if (2 * equal_to_length > speeds.size()) return ask("On most edges the cost equals length_m.");
    const double typical = median(speeds) * kmh;
    if (typical < least_plausible_kmh || typical > most_plausible_kmh)
        ask(concat("Cost and length_m imply a median speed of ", typical, " km/h."));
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
