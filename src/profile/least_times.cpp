#include "profile/least_times.h"

namespace tch {

LeastTimes::LeastTimes(const Traffic& traffic, Vertex target, Window during)
    : traffic_(traffic), during_(during), times_(traffic.image().vertex_count(), never), heap_{{0, target}} {
    times_[target] = 0;
}

Seconds LeastTimes::least_of(RoadId road) const {
    if (traffic_.is_constant(road)) return traffic_.image().roads[road].scale;
    if (!(during_.length() < week)) return 0;
    return std::max(0.0, travel_times(traffic_.function(road, during_)).from - margin);
}

Seconds LeastTimes::operator()(Vertex v) {
    const Image& image = traffic_.image();
    while (!heap_.empty() && heap_.front().first < times_[v]) {
        checkpoint();
        std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
        const auto [time, nearest] = heap_.back();
        heap_.pop_back();
        if (time > times_[nearest]) continue;
        for (const RoadId road : image.roads_into(nearest)) {
            const Vertex tail = image.road_tails[road];
            if (times_[tail] <= time) continue;
            const Seconds further = time + least_of(road);
            if (further >= times_[tail] || further > during_.length()) continue;
            heap_.emplace_back(times_[tail] = further, tail);
            std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
        }
    }
    return times_[v];
}

}  // namespace tch
