#include "query/reach.h"

#include <utility>

#include "query/arrive_by.h"
#include "search/roads/owners.h"

namespace tch {
namespace {

using Emit = std::function<void(const Reached&)>;

// The road of an edge by which the search came to a vertex.
std::optional<RoadId> road_of(const Image& image, Dijkstra& search, Vertex v, bool backward) {
    RoadId road = search[v].trail;
    while (road != Progress::at_source && image.is_internal(road))
        road = search[backward ? image.roads[road].head : image.road_tails[road]].trail;
    return road == Progress::at_source ? std::nullopt : std::optional(road);
}

void reach_forward(const Router& router, std::span<const Seeds> origins, Seconds within, Timestamp departure,
                   const Emit& emit) {
    const Seconds start = router.clock().phase(departure);
    const Image& image = router.image();
    Dijkstra search(router.traffic(departure), false);
    Owners owners(search, image, false, origins, start);
    ScratchMap<bool> done;  // the junctions with copies
    for (Vertex v = search.settle_next(); v != no_vertex && elapsed(start, search[v].time) <= within;
         v = search.settle_next()) {
        const size_t owner = owners.settle(v);
        const Vertex junction = image.junction_of(v);
        if (done.find(junction) != nullptr) continue;
        if (!image.copies.empty()) done.set(junction, true);
        emit({junction, road_of(image, search, v, false), elapsed(start, search[v].time), owner});
    }
}

// Vertices come in order of their departure, so each setting's search goes on until one falls before it.
void reach_backward(Router& router, std::span<const Seeds> destinations, Seconds within, Timestamp time,
                    const Emit& emit) {
    const WallClock& clock = router.clock();
    const Image& image = router.image();
    ScratchMap<bool> done;
    for (std::optional<Deadline> next(std::in_place, clock, time, time);
         next && seconds(time - next->clock_at) <= within;) {
        const Deadline deadline = *std::exchange(next, std::nullopt);
        const Traffic traffic = router.traffic(deadline.clock_at);
        Dijkstra search(traffic, true);
        Owners owners(search, image, true, destinations, deadline.start);
        // Under another setting, a trip may leave up to a period later.
        const Seconds hopeless = traffic.repeats() ? within + image.period() : never;
        for (Vertex v = search.settle_next(); v != no_vertex && deadline.lead(search[v]) <= hopeless;
             v = search.settle_next()) {
            const size_t owner = owners.settle(v);
            const Seconds lead = deadline.lead(search[v]);
            if (const Timestamp earliest = clock.add(time, -std::min(lead, within));
                !deadline.covers(clock, earliest)) {
                next = deadline.earlier(router, lead <= within ? earliest : clock.add(time, -lead));
                break;
            }
            if (lead > within + seconds(1)) break;
            if (done.find(v) != nullptr || image.junction_of(v) != v) continue;
            done.set(v, true);
            const std::optional<TripTimes> trip =
                trip_found(router, {{v}}, destinations[owner], deadline, search[v], true);
            // A loop of roads that take no time may lead to the origin as soon as standing still does.
            if (trip && seconds(time - trip->departure) <= within)
                emit({v,
                      image.end_of(v) == destinations[owner][0].vertex ? std::nullopt
                                                                       : road_of(image, search, v, true),
                      trip->travel_time, owner});
        }
    }
}

}  // namespace

void reach(Router& router, std::span<const Vertex> origins, Seconds within, Timestamp time, bool arrive_by,
           const Emit& emit) {
    Vector<Seeds> places;
    for (const Vertex origin : origins) {
        checkpoint(places.size());
        places.push_back(seeds_at(router.image(), origin, arrive_by ? End::destination : End::origin));
    }
    return arrive_by ? reach_backward(router, places, within, time, emit)
                     : reach_forward(router, places, within, time, emit);
}

}  // namespace tch
