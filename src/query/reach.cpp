#include "query/reach.h"

#include "query/dijkstra.h"

namespace tch {
namespace {

using Emit = std::function<void(const Reached&)>;

std::optional<RoadId> road_of(Progress at) { return at.trail == Progress::at_source ? std::nullopt : std::optional(at.trail); }

void reach_forward(const Router& router, Vertex origin, Seconds within, Timestamp departure, const Emit& emit) {
    const Seconds start = router.clock().phase(departure);
    Dijkstra search(router.image(), origin, start);
    for (Vertex v = search.settle_next(); v != no_vertex && elapsed(start, search[v].time) <= within; v = search.settle_next())
        emit({v, road_of(search[v]), elapsed(start, search[v].time)});
}

// One search for each setting of the clock under which a trip may leave, the latest first.
void reach_backward(Router& router, Vertex origin, Seconds within, Timestamp time, const Emit& emit) {
    const WallClock& clock = router.clock();
    ScratchMap<bool> done;
    for (std::optional<Timestamp> until = time; until && seconds(time - *until) <= within;) {
        const Deadline deadline(clock, time, *until);
        Dijkstra search(router.image(), origin, deadline.start, true);
        // Under another setting, a trip may leave up to a period later.
        const Seconds hopeless = within + router.image().period();
        until.reset();
        for (Vertex v = search.settle_next(); v != no_vertex && deadline.lead(search[v]) <= hopeless; v = search.settle_next()) {
            const Seconds lead = deadline.lead(search[v]);
            const Timestamp earliest = std::min(deadline.clock_at, clock.add(time, -std::min(lead, within)));
            if (clock.span_from(earliest).last < deadline.clock_at) {
                until = clock.spans(earliest, deadline.clock_at).back().first - 1;
                break;
            }
            if (lead > within + seconds(1)) break;
            if (done.find(v) != nullptr) continue;
            done.set(v, true);
            const std::optional<TripTimes> trip = deadline.clock_at == time ? router.arrive_by(v, origin, deadline, search[v], true)
                                                                            : router.arrive_by(v, origin, time);
            if (trip && seconds(time - trip->departure) <= within) emit({v, road_of(search[v]), trip->travel_time});
        }
    }
}

}  // namespace

void reach(Router& router, Vertex origin, Seconds within, Timestamp time, bool arrive_by, const Emit& emit) {
    return arrive_by ? reach_backward(router, origin, within, time, emit) : reach_forward(router, origin, within, time, emit);
}

}  // namespace tch
