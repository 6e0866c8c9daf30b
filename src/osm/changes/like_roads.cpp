#include "osm/changes/like_roads.h"

namespace tch::osm {
namespace {

constexpr size_t enough_like_roads = 7;

// Ever coarser, so that one far from all others is as quick to serve as any.
std::vector<Grid> empty_grids() {
    std::vector<Grid> grids;
    for (const double metres : {300, 1'500, 10'000, 100'000, 2'000'000}) grids.emplace_back(metres, 40);
    return grids;
}

}  // namespace

std::map<Road, std::vector<Road>> like_roads(const Graph& graph, const Changes& changes) {
    const auto middle = [&](Road road) {
        return graph.extract.locations[graph.node_on(road, graph.edge_of(road).count / 2)];
    };
    std::map<std::string_view, std::vector<Grid>> by_highway{{"", empty_grids()}};  // the first has all
    for (const Road road : changes.opened) by_highway.try_emplace(graph.way_of(road).highway, empty_grids());
    for (Road road = 0; road < graph.road_count() && !changes.opened.empty(); ++road) {
        if (!(graph.cost(road) > 0) || graph.way_of(road).is_ferry() ||
            std::ranges::binary_search(changes.opened, road))
            continue;
        for (const std::string_view highway :
             {std::string_view(), std::string_view(graph.way_of(road).highway)})
            if (const auto found = by_highway.find(highway); found != by_highway.end())
                for (Grid& grid : found->second) grid.add(middle(road), road);
    }
    std::map<Road, std::vector<Road>> likes;
    for (const Road road : changes.opened) {
        if (graph.way_of(road).is_ferry()) continue;
        std::vector<Road> found;
        for (const std::string_view highway :
             {std::string_view(graph.way_of(road).highway), std::string_view()})
            for (size_t level = 0;
                 level < by_highway.at(highway).size() && found.size() < (level == 0 ? 1 : enough_like_roads);
                 ++level)
                by_highway.at(highway)[level].find(middle(road), found);
        std::ranges::sort(found, {}, [&](Road other) {
            return std::pair(step_between(middle(road), middle(other)).length, other);
        });
        found.erase(std::unique(found.begin(), found.end()), found.end());
        found.resize(std::min(found.size(), enough_like_roads));
        if (!found.empty()) likes[road] = found;
    }
    return likes;
}

}  // namespace tch::osm
