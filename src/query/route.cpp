#include "query/route.h"

namespace tch {

std::optional<std::span<const Leg>> RouteQuery::route(Vertex source, Vertex target, Seconds departure) {
    if (query_.arrival(source, target, departure) == never) return std::nullopt;

    // A loop can tie with going straight on, if it costs nothing or fills a wait. By FIFO, leaving it
    // out is never worse.
    legs_.clear();
    legs_until_.clear();
    for (const RoadId road : query_.roads()) {
        const Vertex head = image_.roads[road].head;
        const uint32_t* count = legs_until_.find(head);
        if (head == source) {
            legs_.clear();
        } else if (count != nullptr && *count <= legs_.size() && image_.roads[legs_[*count - 1].road].head == head) {
            legs_.resize(*count);
        } else {
            legs_.push_back({road, 0});
            legs_until_.set(head, static_cast<uint32_t>(legs_.size()));
        }
    }
    Seconds time = departure;
    for (Leg& leg : legs_) time = leg.arrival = image_.drive(leg.road, time);
    return legs_;
}

}  // namespace tch
