#include "search/roads/road_search.h"

namespace tch {
namespace {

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
    // The pocket is all that can reach the ends by roads that ever open. If it holds no start,
    // there is no route.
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
    Dijkstra search(traffic, query.backward);
    search.aim_at(query.ends, query.departure, hoped_for({query.departure, query.predicted}));
    search.add_starts(query.starts);
    const Dijkstra::Reached found = search.reach(query.ends, query.cap);
    if (found.at.time != never) search.list_roads(query.ends[found.end].vertex, roads);
    return found;
}

}  // namespace tch
