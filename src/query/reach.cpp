#include "query/reach.h"

#include "search/dijkstra.h"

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

void reach_forward(const Router& router, Vertex origin, Seconds within, Timestamp departure,
                   const Emit& emit) {
    const Seconds start = router.clock().phase(departure);
    const Image& image = router.image();
    Dijkstra search(router.traffic(departure), origin, start);
    ScratchMap<bool> done;  // the junctions with copies
    for (Vertex v = search.settle_next(); v != no_vertex && elapsed(start, search[v].time) <= within;
         v = search.settle_next()) {
        const Vertex junction = image.junction_of(v);
        if (done.find(junction) != nullptr) continue;
        if (!image.copies.empty()) done.set(junction, true);
        emit({junction, road_of(image, search, v, false), elapsed(start, search[v].time)});
    }
}

// One search for each setting of the clock under which a trip may leave, the latest first.
void reach_backward(Router& router, Vertex origin, Seconds within, Timestamp time, const Emit& emit) {
    const WallClock& clock = router.clock();
    ScratchMap<bool> done;
    for (std::optional<Timestamp> until = time; until && seconds(time - *until) <= within;) {
        const Deadline deadline(clock, time, *until);
        Dijkstra search(router.traffic(*until), origin, deadline.start, true);
        // Under another setting, a trip may leave up to a period later.
        const Seconds hopeless = router.has_incidents() ? never : within + router.image().period();
        until.reset();
        for (Vertex v = search.settle_next(); v != no_vertex && deadline.lead(search[v]) <= hopeless;
             v = search.settle_next()) {
            const Seconds lead = deadline.lead(search[v]);
            const Timestamp earliest = std::min(deadline.clock_at, clock.add(time, -std::min(lead, within)));
            if (clock.span_from(earliest).last < deadline.clock_at) {
                until = clock.spans(earliest, deadline.clock_at).back().first - 1;
                break;
            }
            if (lead > within + seconds(1)) break;
            if (done.find(v) != nullptr || router.image().junction_of(v) != v) continue;
            done.set(v, true);
            const std::optional<TripTimes> trip = deadline.clock_at == time
                                                      ? router.arrive_by(v, origin, deadline, search[v], true)
                                                      : router.arrive_by(v, origin, time);
            if (trip && seconds(time - trip->departure) <= within)
                emit({v, road_of(router.image(), search, v, true), trip->travel_time});
        }
    }
}

}  // namespace

void reach(Router& router, Vertex origin, Seconds within, Timestamp time, bool arrive_by, const Emit& emit) {
    return arrive_by ? reach_backward(router, router.image().end_of(origin), within, time, emit)
                     : reach_forward(router, origin, within, time, emit);
}

}  // namespace tch
