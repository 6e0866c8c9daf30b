#include "query/routes/price_bounds.h"

#include <utility>

namespace tch {

void function_on(const Traffic& traffic, RoadId road, Window window, Function& out) {
    const RoadRecord& record = traffic.image().roads[road];
    check_profile_window(window, traffic.image().period());
    if (traffic.is_predicted(road))
        traffic.image().functions().function(record.curve, record.scale, window, out);
    else
        out = traffic.function(road, window);
}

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
    while (const std::optional<uint32_t> v = open_.pop({budget_, never})) {
        if (++steps_ % 64 == 0) checkpoint();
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

Window PriceBounds::times_at(Vertex v, double rest, double budget) {
    const Seconds start = trips_.quickest.from;
    return {from_origin_(v, start),
            start + (budget - rest - trips_.weights.extra * trips_.least_spent(v)) / trips_.weights.time +
                exactness};
}

Seconds PriceBounds::least_time(RoadId road, Window entered) {
    if (trips_.traffic.is_constant(road)) return image_.roads[road].scale;
    if (!(entered.length() < week)) return 0;
    function_on(trips_.traffic, road, entered, function_);
    return std::max(0.0, travel_times(function_).from - margin);
}

void PriceBounds::relax(Vertex v) {
    const Weights weights = trips_.weights;
    const double after = labels_[v].rest;
    for (const RoadId road : image_.roads_into(v)) {
        const Vertex tail = image_.road_tails[road];
        const double rest = after + weights.extra * image_.extra_of(road);
        if (labels_[tail].rest <= rest) continue;
        const double before = trips_.from_origin != nullptr ? (*trips_.from_origin)(tail).sum : 0;
        if (before + rest > budget_) continue;
        const Window entered = times_at(tail, rest, budget_);
        if (!(entered.from <= entered.to)) continue;
        // What the budget has to spare is the window's length. The rest of it has been paid before.
        offer(tail, {rest + weights.time * least_time(road, entered), road},
              std::max(before, budget_ - rest - weights.time * entered.length()));
    }
}

}  // namespace tch
