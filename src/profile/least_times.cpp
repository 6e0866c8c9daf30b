#include "profile/least_times.h"

namespace tch {

LeastTimes::LeastTimes(const Traffic& traffic, std::span<const Seed> ends, Window during, Sum of)
    : traffic_(traffic),
      during_(during),
      of_time_(of == Sum::time),
      times_(traffic.image().vertex_count(), never) {
    for (const Seed& end : ends) offer(end.vertex, of_time_ ? 0 : end.amounts(traffic.image()).extra);
}

Seconds least_time_on(const Traffic& traffic, RoadId road, Window during) {
    if (traffic.is_constant(road)) return traffic.image().roads[road].scale;
    if (!(during.length() < week)) return 0;
    return std::max(0.0, travel_times(traffic.function(road, during)).from - margin);
}

void LeastTimes::offer(Vertex v, double sum) {
    if (sum >= times_[v] || (of_time_ && sum > during_.length())) return;
    heap_.emplace_back(times_[v] = sum, v);
    std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
}

void LeastTimes::settle_next() {
    const Image& image = traffic_.image();
    std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
    const auto [sum, nearest] = heap_.back();
    heap_.pop_back();
    checkpoint();
    if (sum > times_[nearest]) return;
    for (const RoadId road : image.roads_into(nearest))
        if (const Vertex tail = image.road_tails[road]; times_[tail] > sum)
            offer(tail, sum + (of_time_ ? least_time_on(traffic_, road, during_) : image.extra_of(road)));
}

void LeastTimes::settle(size_t count) {
    for (; count > 0 && !heap_.empty(); --count) settle_next();
}

double LeastTimes::operator()(Vertex v) {
    while (!heap_.empty() && heap_.front().first < times_[v]) settle_next();
    return times_[v];
}

}  // namespace tch
