#include "search/road_search.h"

#include "search/engine.h"

namespace tch {
namespace {

constexpr double short_detour_share = 0.15;
constexpr Seconds short_detour = 300;

// Whether closures shut the ends into a small pocket. A* would search all other roads to learn that.
bool walled_in(const Traffic& traffic, const RoadQuery& query) {
    constexpr size_t largest_pocket = 200;
    const Image& image = traffic.image();
    const Window ahead =
        query.backward ? Window{-never, 1 - query.departure} : Window{query.departure - 1, never};
    Vector<Vertex> pocket;
    const auto add = [&](Vertex v) {
        if (std::find(pocket.begin(), pocket.end(), v) == pocket.end()) pocket.push_back(v);
    };
    for (const Seed& end : query.ends)
        if (end.road == no_road || !traffic.closed_throughout(end.road, ahead)) add(end.vertex);
    for (size_t next = 0; next < pocket.size(); ++next) {
        const Vertex v = pocket[next];
        const auto is_here = [&](const Start& start) { return start.vertex == v; };
        if (pocket.size() > largest_pocket || std::any_of(query.starts.begin(), query.starts.end(), is_here))
            return false;
        for (const RoadId road : query.backward ? image.roads_from(v) : image.roads_into(v)) {
            if (pocket.size() > largest_pocket) return false;
            if (!traffic.closed_throughout(road, ahead))
                add(query.backward ? image.roads[road].head : image.road_tails[road]);
        }
    }
    return true;
}

}  // namespace

Dijkstra::Reached search_roads(const Traffic& traffic, const RoadQuery& query, Vector<RoadId>& roads) {
    if (walled_in(traffic, query)) return {};
    // Most detours are short, so the first try has bounds that hold only for a trip not much longer.
    const Seconds departure = query.departure;
    const Seconds hoped = query.predicted + (query.predicted - departure) * short_detour_share + short_detour;
    const bool hopes =
        hoped - departure < traffic.image().period() && hoped < live_from(traffic, departure, query.backward);
    for (const Seconds limit : {hopes ? hoped : never, never}) {
        const Window trip = query.backward ? Window{-limit, 1 - departure} : Window{departure - 1, limit};
        Dijkstra search(traffic, query.backward);
        search.aim_at(query.ends, limit == never ? std::nullopt : std::optional(trip));
        search.add_starts(query.starts);
        const Dijkstra::Reached found = search.reach(query.ends, std::min(limit, query.cap));
        if (found.at.time != never) search.list_roads(query.ends[found.end].vertex, roads);
        if (found.at.time != never || limit >= query.cap) return found;
    }
    return {};
}

}  // namespace tch
