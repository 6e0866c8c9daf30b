#include "query/route.h"

namespace tch {

std::optional<std::span<const Leg>> RouteQuery::route(const Traffic& traffic, Vertex source, Vertex target,
                                                      Seconds departure) {
    if (query_.search(traffic, source, target, departure).time == never) return std::nullopt;

    // A loop can tie with going straight on, if it costs nothing or fills a wait. By FIFO, leaving it
    // out is never worse.
    legs_.clear();
    legs_until_.clear();
    for (const RoadId road : query_.roads()) {
        const Vertex head = image_.roads[road].head;
        const uint32_t* count = legs_until_.find(head);
        if (head == source) {
            legs_.clear();
        } else if (count != nullptr && *count <= legs_.size() &&
                   image_.roads[legs_[*count - 1].road].head == head) {
            legs_.resize(*count);
        } else {
            legs_.push_back({road, 0});
            legs_until_.set(head, static_cast<uint32_t>(legs_.size()));
        }
    }
    Seconds time = departure;
    for (Leg& leg : legs_) {
        time = leg.arrival = traffic.drive(leg.road, time);
        // Rounding can carry a trip past the start of a closure for good.
        if (time == never) return std::nullopt;
    }
    return legs_;
}

}  // namespace tch
