#include "geo/vicinity.h"

#include "geo/line_tree.h"
#include "search/roads/dijkstra.h"

namespace tch {

Vicinity::Vicinity(const Router& router, const NearestRequest& request, Seconds within, size_t effort)
    : image_(router.image()) {
    const Seconds start = router.clock().phase(request.departure) - exactness;
    const Seconds end = start + within + 2 * exactness;
    const Seeds seeds = request.target.either();
    Dijkstra search(router.traffic(request.departure), request.inbound);
    search.add_seeds(seeds, request.inbound ? -end : start);
    for (const Seed& seed : seeds)
        if (seed.road != no_road) add(seed.road);
    for (; search.frontier() <= (request.inbound ? -start : end); --effort) {
        if (effort == 0) return;
        const Vertex v = search.settle_next();
        if (v == no_vertex) break;
        for (const RoadId road : image_.roads_from(v)) add(road);
        for (const RoadId road : image_.roads_into(v)) add(road);
    }
    bounded_ = box_.low.x <= box_.high.x;
}

void Vicinity::add(RoadId road) {
    if (const std::optional<uint32_t> line =
            image_.is_internal(road) ? std::nullopt : image_.line_of(image_.road_edges[road]))
        for (const GridPoint point : image_.points_of(*line)) box_.add({point, point});
}

bool Vicinity::may_hold(const Spot& spot) const {
    // Up to this far, the plane is true to within the leeway.
    constexpr double farthest = 20'000;
    constexpr double leeway = 1.1;
    if (!bounded_ || spot.max_distance > farthest) return true;
    const Frame& frame = image_.frame();
    const XY point = frame.nearby(spot.point);
    const double reach = leeway * spot.max_distance + 1;
    return !(squared_gap(box_, frame.to_grid(point), frame.grid_scale_at(point)) > reach * reach);
}

double rough_distance(const Frame& frame, XY from, XY to) {
    from = frame.nearby(from);
    to = frame.nearby(to);
    const double distance = frame.ruler.scale_at(from).length({to.x - from.x, to.y - from.y});
    return std::isnan(distance) ? never : distance;
}

}  // namespace tch
