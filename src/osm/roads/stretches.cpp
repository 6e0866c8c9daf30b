#include "osm/roads/stretches.h"

namespace tch::osm {
namespace {

// The road that continues this one, if no other street joins there.
std::optional<Road> straight_on(const Graph& graph, Road road) {
    constexpr size_t most_arms = 32;
    const std::span<const Road> arms = graph.leaving(graph.head(road));
    if (arms.size() > most_arms || (arms.size() > 2 && !is_street(graph, road))) return std::nullopt;
    std::optional<Road> found;
    for (const Road next : arms) {
        if (next == opposite(road) || (arms.size() > 2 && !is_street(graph, next))) continue;
        if (found) return std::nullopt;
        found = next;
    }
    return found && !graph.way_of(*found).is_ferry() ? found : std::nullopt;
}

}  // namespace

Stretches::Stretches(const Graph& graph) {
    std::vector<bool> taken(graph.edges.size());
    // From the ends first. What is left then are rings without a junction.
    for (const bool rings : {false, true})
        for (Road start = 0; start < graph.road_count(); ++start) {
            if (taken[start / 2] || graph.way_of(start).is_ferry() ||
                (!rings && straight_on(graph, opposite(start))))
                continue;
            for (std::optional<Road> road = start; road && !taken[*road / 2];
                 road = straight_on(graph, *road)) {
                taken[*road / 2] = true;
                roads_.push_back(*road);
            }
            first_.push_back(static_cast<uint32_t>(roads_.size()));
        }
}

Course::Course(const Graph& graph, std::span<const Road> stretch)
    : points{{graph.node_on(stretch[0], 0), 0, stretch[0], true}} {
    const std::vector<Location>& locations = graph.extract.locations;
    for (const Road road : stretch)
        for (uint32_t i = 1, count = graph.edge_of(road).count; i < count; ++i) {
            const uint32_t node = graph.node_on(road, i);
            const Point last = points.back();
            points.push_back({node, last.at + step_between(locations[last.node], locations[node]).length,
                              road, i + 1 == count});
        }
}

}  // namespace tch::osm
