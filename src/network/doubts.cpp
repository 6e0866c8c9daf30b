#include "network/doubts.h"

#include <array>

#include "base/tally.h"
#include "network/connectivity.h"

namespace tch {
namespace {

constexpr Seconds least_plausible_median = 0.1;
constexpr double kmh = 3.6;  // in one metre per second
constexpr double least_plausible_kmh = 0.5;
constexpr double most_plausible_kmh = 500;
constexpr const char* seconds_hint =
    "Costs must be seconds: convert them in edges_sql, as in length_m / (kmh / 3.6).";

double median(Vector<double>& values) {
    const auto middle = values.begin() + static_cast<ptrdiff_t>(values.size() / 2);
    size_t step = 0;
    std::nth_element(values.begin(), middle, values.end(), [&](double a, double b) {
        checkpoint(++step);
        return a < b;
    });
    return *middle;
}

void question_unit(const Edges& edges, Seconds median_cost, std::vector<Report>& warnings) {
    const auto ask = [&](std::string detail) {
        warnings.push_back({"the costs may not be seconds", std::move(detail), seconds_hint});
    };
    if (median_cost < least_plausible_median)
        return ask(concat("The median cost is ", median_cost, ", which looks like degrees or hours."));

    Vector<double> speeds;
    size_t equal_to_length = 0;
    for (const Edge& edge : edges.all())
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

// Some tools mark a direction that does not exist with a huge cost, such as 1000000.
void question_huge_costs(const Edges& edges, bool reverse, std::vector<Report>& warnings) {
    constexpr Seconds least_huge = 9999;
    constexpr double least_ratio = 100;
    Tally huge;
    Seconds lowest = never;
    for (const Edge& edge : edges.all()) {
        const Seconds cost = edge.cost_of(reverse);
        if (!edge.runs(false) || !edge.runs(true) ||
            cost < std::max(least_huge, least_ratio * edge.cost_of(!reverse)))
            continue;
        huge.add(edge.id);
        lowest = std::min(lowest, cost);
    }
    if (huge.count == 0) return;
    const char* column = reverse ? "reverse_cost" : "cost";
    warnings.push_back(
        {concat(column, " is huge on ", counted(huge.count, "edge", "edges")),
         concat("They can still be driven that way, in ", static_cast<int64_t>(lowest),
                " seconds or more. The first is edge ", huge.first, "."),
         concat("If that marks one-way roads, select CASE WHEN ", column,
                " >= ", static_cast<int64_t>(lowest), " THEN -1 ELSE ", column, " END AS ", column, ".")});
}

// Whether most ends of lines lie where another vertex does too.
bool ends_coincide(const Edges& edges, const Lines& lines) {
    Vector<std::tuple<double, double, int64_t>> ends;
    for (uint32_t e = 0; e < lines.lines.size(); ++e) {
        const std::span<const XY> line = lines.points[lines.lines[e].list];
        ends.emplace_back(line.front().x, line.front().y, edges[e].source);
        ends.emplace_back(line.back().x, line.back().y, edges[e].target);
    }
    cancellable_sort(ends);
    size_t shared = 0;
    for (size_t i = 1; i < ends.size(); ++i) {
        const auto [x, y, vertex] = ends[i];
        shared +=
            ends[i - 1] != ends[i] && std::get<0>(ends[i - 1]) == x && std::get<1>(ends[i - 1]) == y ? 1 : 0;
    }
    return 10 * shared > ends.size();
}

}  // namespace

Seconds question_costs(const Edges& edges, std::vector<Report>& warnings) {
    Vector<double> costs;
    for (const Edge& edge : edges.all())
        for (const bool reverse : {false, true})
            if (edge.runs(reverse)) costs.push_back(edge.cost_of(reverse));
    if (costs.empty()) {
        warnings.push_back({"no edge can be driven", "Every cost in edges_sql is negative or infinite."});
        return 0;
    }
    const Seconds median_cost = median(costs);
    question_unit(edges, median_cost, warnings);
    for (const bool reverse : {false, true}) question_huge_costs(edges, reverse, warnings);
    return median_cost;
}

void question_lengths(const Edges& edges, const Lines& lines, std::vector<Report>& warnings) {
    constexpr uint32_t most_samples = 10'000;
    // A line may cut the corners of its road, so a length may well be somewhat more.
    constexpr Window plausible{0.8, 1.4};
    Vector<double> ratios;
    for (uint32_t e = 0; e < lines.lines.size(); e += 1 + edges.size() / most_samples)
        if (const double drawn = lines.ruler().length(lines.points[lines.lines[e].list]); drawn > 0)
            ratios.push_back(edges[e].length / drawn);
    const double ratio = ratios.empty() ? 1 : median(ratios);
    if (ratio >= plausible.from && ratio <= plausible.to) return;
    struct LengthUnit {
        const char* name;
        double metres;
    };
    std::string hint = "Leave length_m out to have it measured from geom, or check the SRID of geom.";
    for (const LengthUnit unit :
         {LengthUnit{"feet", 0.3048}, {"kilometres", 1000}, {"miles", 1609.344}, {"centimetres", 0.01}})
        if (std::abs(ratio * unit.metres - 1) < 0.15)
            hint = concat("It looks like ", unit.name, ": select length_m * ", std::to_string(unit.metres),
                          " AS length_m.");
    warnings.push_back({"length_m may not be metres",
                        concat("On most edges it is about ", ratio, " times the length of their geom."),
                        hint});
}

void question_connectivity(const Network& network, const Edges& edges, const Lines& lines,
                           std::vector<Report>& warnings) {
    // A handful of edges may be anything, and a real network has a few islands.
    constexpr size_t fewest_vertices = 10;
    constexpr size_t fewest_for_core = 100;
    const Connectivity::Summary parts = Connectivity(network).summary;
    if (parts.vertices < fewest_vertices) return;
    const bool shattered = 10 * parts.on_islands > parts.vertices || parts.largest < 3;
    if (parts.count > 1 && (shattered || 3 * parts.largest < 2 * parts.vertices)) {
        warnings.push_back(
            {concat("the network falls into ", parts.count, " parts"),
             concat("The largest holds ", parts.largest, " of the ", parts.vertices,
                    " vertices. There are no routes between parts."),
             ends_coincide(edges, lines)
                 ? "Is the network noded? Lines end at the same places, but under different vertex ids."
             : shattered
                 ? "Is the network noded? Lines must be split where they meet, and share a vertex id there."
                 : "If these are not separate regions, look for a filter that drops the roads between them, "
                   "or for tiles that are not noded together."});
    } else if (parts.largest >= fewest_for_core && 2 * parts.largest_core < parts.largest) {
        warnings.push_back({"most vertices cannot reach each other",
                            concat("The largest set in which all can holds ", parts.largest_core, " of the ",
                                   parts.vertices, " vertices."),
                            "Without reverse_cost, every edge is one-way. Give it for the two-way roads."});
    }
}

}  // namespace tch
