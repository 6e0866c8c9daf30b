#include "search/route.h"

#include "base/error.h"

namespace tch {

std::optional<std::span<const Leg>> RouteQuery::route(const Traffic& traffic, Vertex source, Vertex target,
                                                      Seconds departure) {
    const Seconds found = query_.search(traffic, source, target, departure).time;
    if (found == never) return std::nullopt;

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
    // The search sums in another order, so here a road may be reached a rounding after it closes. The
    // second pass then gives each road the benefit of that doubt, as the search did.
    for (const bool lenient : {false, true}) {
        Seconds time = departure;
        for (Leg& leg : legs_) {
            const Seconds plain = time == never ? never : traffic.drive(leg.road, time);
            const Seconds early =
                lenient && time != never ? traffic.drive(leg.road, just_before(time)) : never;
            time = leg.arrival = early < plain - exactness ? std::max(time, early) : plain;
        }
        if (time <= found + exactness) break;
        if (lenient && time == never)
            throw Error(Fault::internal, "a trip has a time, but its route has none");
    }
    return legs_;
}

}  // namespace tch
