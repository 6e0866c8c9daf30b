#include "osm/roads/zones.h"

#include <map>
#include <queue>

#include "osm/roads/parts.h"

namespace tch::osm {
namespace {

void add_hours(Zones& zones, Road road, const std::shared_ptr<const WeekHours>& hours) {
    const auto [at, fresh] = zones.at_times.try_emplace(road, hours);
    if (!fresh && *at->second != *hours) at->second = std::make_shared<WeekHours>(*at->second | *hours);
}

// A gate on a junction is taken to be that of its least road.
bool is_behind(const Graph& graph, const Course& course, size_t point) {
    if (point > 0 && point + 1 < course.points.size() && !course.points[point].at_vertex) return true;
    const Road road = course.points[point].road;
    return std::ranges::all_of(graph.leaving(point == 0 ? graph.tail(road) : graph.head(road)),
                               [&](Road other) {
                                   return graph.leaving(graph.tail(other)).size() == 2 ||
                                          graph.way_of(other).kind->rank >= graph.way_of(road).kind->rank;
                               });
}

void add_gates(const Graph& graph, std::span<const Road> stretch, Zones& zones) {
    const Course course(graph, stretch);
    for (size_t i = 0; i < course.points.size(); ++i) {
        const Feature* gate = graph.extract.feature_at(course.points[i].node);
        if (gate == nullptr || (gate->access != Access::destination && !gate->for_visitors) ||
            !is_behind(graph, course, i))
            continue;
        for (const Road own : stretch)
            for (const Road road : {own, opposite(own)}) {
                if (!graph.runs(road)) continue;
                if (gate->for_visitors)
                    add_hours(zones, road, gate->for_visitors);
                else
                    zones.always[road] = true;
            }
        if (!gate->for_visitors) return;
    }
}

// Each pocket gets the hours of all the roads of its zone.
void add_timed_pockets(const Connections& connections, Zones& zones) {
    const Graph& graph = connections.graph;
    RoadSet at_worst = zones.always;
    for (const auto& [road, hours] : zones.at_times) at_worst[road] = true;
    const RoadSet with_pockets = connections.with_pockets(at_worst);
    Parts parts(graph.vertex_ids.size());
    for (Road road = 0; road < graph.road_count(); ++road)
        if (with_pockets[road]) parts.join(graph.tail(road), graph.head(road));
    std::map<uint32_t, std::shared_ptr<WeekHours>> of_part;
    for (const auto& [road, hours] : zones.at_times) {
        std::shared_ptr<WeekHours>& all = of_part[parts.of(graph.tail(road))];
        if (!all) all = std::make_shared<WeekHours>();
        *all |= *hours;
    }
    for (Road road = 0; road < graph.road_count(); ++road)
        if (const auto found = of_part.find(parts.of(graph.tail(road)));
            with_pockets[road] && !at_worst[road] && found != of_part.end())
            zones.at_times[road] = found->second;
}

// On foot, from each vertex of these edges to the nearest of another edge.
std::unordered_map<uint32_t, double> metres_out_of(const Graph& graph, const std::vector<bool>& edges) {
    std::unordered_map<uint32_t, double> metres;
    std::priority_queue<std::pair<double, uint32_t>, std::vector<std::pair<double, uint32_t>>, std::greater<>>
        queue;
    for (uint32_t vertex = 0; vertex < graph.vertex_ids.size(); ++vertex) {
        const std::span<const Road> arms = graph.leaving(vertex);
        const size_t count = std::ranges::count_if(arms, [&](Road road) { return edges[road / 2]; });
        if (count > 0 && count < arms.size()) queue.emplace(0, vertex);
    }
    while (!queue.empty()) {
        const auto [length, vertex] = queue.top();
        queue.pop();
        if (!metres.try_emplace(vertex, length).second) continue;
        for (const Road road : graph.leaving(vertex))
            if (edges[road / 2]) queue.emplace(length + graph.edge_of(road).length, graph.head(road));
    }
    return metres;
}

}  // namespace

Zones::Zones(const Connections& connections, const Stretches& stretches)
    : always(connections.graph.road_count()) {
    const Graph& graph = connections.graph;
    for (Road road = 0; road < graph.road_count(); ++road) {
        const Side& side = graph.side_of(road);
        always[road] = side.access == Access::destination;
        if (side.timetable && side.timetable->for_visitors.any())
            at_times[road] = {side.timetable, &side.timetable->for_visitors};
    }
    for (size_t i = 0; i < stretches.size(); ++i) add_gates(graph, stretches[i], *this);
    always = connections.with_pockets(std::move(always));
    if (!at_times.empty()) add_timed_pockets(connections, *this);
    for (const auto& [road, hours] : at_times) always[road] = always[road] || hours->all();
    std::erase_if(at_times, [&](const auto& entry) { return always[entry.first]; });
}

std::vector<float> snap_factors(const Graph& graph, const std::vector<Turn>& turns) {
    // A point on such a road then joins an open one up to so many metres away.
    constexpr float beside_closure = 300;
    constexpr double longest_walk = 500;
    std::vector<float> factors(graph.edges.size());
    RoadSet closed(graph.road_count());
    for (Road road = 0; road < graph.road_count(); ++road) {
        factors[road / 2] = graph.way_of(road).snap_factor;
        // An island is not left for the shore, whatever its ferry's hours.
        const auto& timetable = graph.side_of(road).timetable;
        closed[road] = timetable && timetable->closed.any() && !graph.way_of(road).is_ferry();
    }
    const RoadSet cut_off = Connections(graph, turns, true).with_pockets(closed, Connections(graph, turns));
    std::vector<bool> edges(graph.edges.size());
    for (Road road = 0; road < graph.road_count(); road += 2)
        edges[road / 2] =
            (cut_off[road] || !graph.runs(road)) && (cut_off[road + 1] || !graph.runs(road + 1));
    const std::unordered_map<uint32_t, double> metres = metres_out_of(graph, edges);
    for (size_t i = 0; i < edges.size(); ++i)
        if (const Edge& edge = graph.edges[i];
            edges[i] && metres.contains(edge.ends[0]) &&
            (metres.at(edge.ends[0]) + metres.at(edge.ends[1]) + edge.length) / 2 <= longest_walk)
            factors[i] = beside_closure;
    return factors;
}

}  // namespace tch::osm
