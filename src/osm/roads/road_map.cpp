#include "osm/roads/road_map.h"

#include "osm/roads/costs.h"
#include "osm/roads/ferries.h"
#include "osm/roads/towns.h"
#include "osm/roads/u_turns.h"

namespace tch::osm {
namespace {

// Across the middle half of the largest part in which every road leads to every other.
std::array<Location, 2> example_trip(const Connections& connections, const std::vector<float>& snap_factors) {
    const Graph& graph = connections.graph;
    const RoadSet none(graph.road_count());
    const std::vector<Road> parts = connections.strong_parts(none);
    const Road core = connections.cores(none).at(0);
    const auto start_of = [&](Road road) { return graph.extract.locations[graph.node_on(road, 0)]; };
    const auto place = [](Location location) {
        return std::pair(int64_t{location.x} + location.y, location.x);
    };
    std::vector<Location> starts;
    for (Road road = 0; road < graph.road_count(); ++road)
        if (parts[road] == core && snap_factors[road / 2] == 1 && graph.way_of(road).snappable)
            starts.push_back(start_of(road));
    std::ranges::sort(starts, {}, place);
    starts.erase(std::unique(starts.begin(), starts.end(),
                             [&](Location a, Location b) { return place(a) == place(b); }),
                 starts.end());
    if (starts.size() < 2) return {start_of(core), start_of(opposite(core))};
    return {starts[starts.size() / 4], starts[starts.size() - 1 - starts.size() / 4]};
}

// Where traffic keeps left, roundabouts run clockwise. Each of their bends has a vote.
bool turns_clockwise(const Graph& graph) {
    int64_t votes = 0;
    for (Road road = 0; road < graph.road_count(); road += 2) {
        if (!graph.way_of(road).roundabout) continue;
        const auto at = [&](uint32_t i) { return graph.extract.locations[graph.node_on(road, i)]; };
        for (uint32_t i = 2; i < graph.edge_of(road).count; ++i) {
            const Step in = step_between(at(i - 2), at(i - 1));
            const Step out = step_between(at(i - 1), at(i));
            votes += in.east * out.north < in.north * out.east ? 1 : -1;
        }
    }
    return votes > 0;
}

}  // namespace

RoadMap::RoadMap(const Extract& extract, const Profile& profile, Summary& summary) : graph(extract, summary) {
    if (graph.edges.empty()) return;
    const Stretches stretches(graph);
    set_towns(graph, stretches);
    set_costs(graph, stretches, profile);
    set_ferry_costs(graph, summary);
    turns = mapped_turns(graph, summary);
    const Connections connections(graph, turns);
    zones.emplace(connections, stretches);
    // These cut no public road off from another, so the zones stay right.
    for (Turn& rule : u_turn_rules(graph, turns, zones->always)) turns.push_back(std::move(rule));
    snap_factors = osm::snap_factors(graph, turns);
    keeps_left = turns_clockwise(graph);
    example = example_trip(connections, snap_factors);
}

}  // namespace tch::osm
