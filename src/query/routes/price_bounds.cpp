#include "query/routes/price_bounds.h"

#include <utility>

namespace tch {

PriceBounds::PriceBounds(const Trips& trips, double budget, const Found& found)
    : trips_(trips),
      image_(trips.traffic.image()),
      budget_(budget),
      from_origin_(trips.traffic, trips.origin, End::origin, false, trips.quickest.from,
                   hoped_for(trips.quickest)),
      labels_(image_.vertex_count(), {}),
      open_(trips.quickest.length(), trips.weights.time) {
    for (const Seed& end : trips.destination)
        offer(end.vertex, {trips.weights.of(0, end.amounts(image_).extra)}, 0);
    Vector<RoadId> roads;
    for (size_t step = 0; const std::optional<uint32_t> v = open_.pop({budget_, never}); ++step) {
        if (step % 64 == 0) checkpoint();
        if (!std::exchange(labels_[*v].open, false)) continue;
        relax(*v);
        for (const Seed& first : trips.origin) {
            if (first.vertex != *v) continue;
            roads.clear();
            for (RoadId road = labels_[*v].road; road != no_road;
                 road = labels_[image_.roads[road].head].road)
                roads.push_back(road);
            budget_ = std::min(budget_, found(first, roads));
        }
    }
}

void PriceBounds::offer(Vertex v, Label label, double before) {
    if (!(label.rest < labels_[v].rest) || before + label.rest > budget_) return;
    labels_[v] = {label.rest, label.road, true};
    open_.push({before + label.rest, 0}, v);
}

void PriceBounds::relax(Vertex v) {
    const auto& [traffic, origin, destination, quickest, weights, least_spent] = trips_;
    const double after = labels_[v].rest;
    for (const RoadId road : image_.roads_into(v)) {
        const Vertex tail = image_.road_tails[road];
        const double rest = after + weights.extra * image_.extra_of(road);
        if (labels_[tail].rest <= rest) continue;
        const double spent = weights.extra * least_spent(tail);
        const Window entered{from_origin_(tail, quickest.from),
                             quickest.from + (budget_ - rest - spent) / weights.time + exactness};
        if (!(entered.from <= entered.to)) continue;
        offer(tail, {rest + weights.time * least_time_on(traffic, road, entered), road},
              weights.time * (entered.from - quickest.from) + spent);
    }
}

}  // namespace tch
