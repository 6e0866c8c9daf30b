#include "search/trip/path.h"

#include "base/invariant.h"

namespace tch {

const Path& PathMaker::make(const Traffic& traffic, const Seed& first, std::span<const RoadId> roads,
                            const Seed& last, Window trip) {
    parts_.clear();
    if (first.road != no_road) parts_.push_back(first);
    add_without_loops(traffic.image(), first.vertex, roads);
    if (last.road != no_road) parts_.push_back(last);
    path_.departure = trip.from;
    path_.searched = trip.to;
    // The search sums in another order, so here a road may be reached a rounding after it closes. The
    // second pass then gives each road the benefit of that doubt, as the search did.
    time(traffic, false);
    if (path_.arrival > trip.to + exactness) time(traffic, true);
    if (path_.arrival == never) throw_internal("a trip has a time, but its route has none");
    return path_;
}

// A loop can tie with going straight on, if it costs nothing or fills a wait. By FIFO, leaving it
// out is never worse.
void PathMaker::add_without_loops(const Image& image, Vertex source, std::span<const RoadId> roads) {
    const size_t before = parts_.size();
    parts_until_.clear();
    for (const RoadId road : roads) {
        TCH_ASSERT(image.road_tails[road] == (parts_.size() == before ? source : parts_.back().vertex));
        const Vertex head = image.roads[road].head;
        const uint32_t* count = parts_until_.find(head);
        if (head == source) {
            parts_.resize(before, {no_vertex});
        } else if (count != nullptr && *count <= parts_.size() && parts_[*count - 1].vertex == head) {
            parts_.resize(*count, {no_vertex});
        } else {
            parts_.push_back({head, road, 0, 1});
            parts_until_.set(head, static_cast<uint32_t>(parts_.size()));
        }
    }
}

void PathMaker::time(const Traffic& traffic, bool lenient) {
    path_.steps.clear();
    path_.roads.clear();
    Seconds now = path_.departure;
    for (const Seed& part : parts_) {
        const auto leave = [&](Seconds reached) {
            return part.share == 1 ? traffic.drive(part.road, reached)
                                   : part.cross<false>(traffic, {reached}).time;
        };
        Seconds left = leave(now);
        if (const Seconds early = lenient ? leave(just_before(now)) : never; early < left - exactness)
            left = std::max(now, early);
        path_.roads.push_back(part.road);
        if (!traffic.image().is_internal(part.road))
            path_.steps.push_back({part.road, part.from, part.share, now, left});
        now = left;
        if (now == never) break;
    }
    path_.arrival = now;
}

}  // namespace tch
