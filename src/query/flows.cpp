#include "query/flows.h"

namespace tch {

bool Flows::add(const Place& from, const Place& to, Timestamp departure, double weight) {
    const Path* path = router_.route_between(from, to, departure).found;
    if (path == nullptr) return false;
    const Image& image = router_.image();
    for (const Step& step : path->steps) {
        uint32_t& place = places_[step.road];
        if (place == 0) {
            driven_.push_back({image.road_edges[step.road], image.is_reverse(step.road), 0});
            place = static_cast<uint32_t>(driven_.size());
        }
        driven_[place - 1].trips += weight;
    }
    return true;
}

// Restrictions and zones make several roads of one direction of an edge.
Vector<Flow> Flows::sums() const {
    const auto key = [](const Flow& flow) { return std::pair(flow.edge_id, flow.reverse); };
    Vector<Flow> sorted = driven_;
    cancellable_sort(sorted, [&](const Flow& a, const Flow& b) { return key(a) < key(b); });
    Vector<Flow> sums;
    for (const Flow& flow : sorted)
        if (!sums.empty() && key(sums.back()) == key(flow))
            sums.back().trips += flow.trips;
        else
            sums.push_back(flow);
    return sums;
}

}  // namespace tch
