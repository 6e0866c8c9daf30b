// Queries about one trip at one time.
#include "pg/rows.h"
#include "pg/trip.h"

namespace tch::pg {
namespace {

// For the arguments hierarchy, source, target, departure, exact.
std::optional<Seconds> travel_time(FunctionCallInfo fcinfo) {
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known) return std::nullopt;
    const Seconds start = trip.hierarchy.clock.phase(departure);
    const Seconds end = trip.hierarchy.arrivals.arrival(trip.source, trip.target, start, PG_GETARG_BOOL(4));
    if (end == never) return std::nullopt;
    return elapsed(start, end);
}

}  // namespace

TCH_FUNCTION(tch_travel_time) {
    const std::optional<Seconds> time = travel_time(fcinfo);
    if (!time) PG_RETURN_NULL();
    PG_RETURN_FLOAT8(*time);
}

TCH_FUNCTION(tch_earliest_arrival) {
    const std::optional<Seconds> time = travel_time(fcinfo);
    if (!time) PG_RETURN_NULL();
    PG_RETURN_TIMESTAMPTZ(add_seconds(PG_GETARG_TIMESTAMPTZ(3), *time));
}

TCH_FUNCTION(tch_route) {
    Rows rows(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    if (PG_GETARG_BOOL(4)) throw Error(Fault::unsupported, "arrive_by is not supported");
    const Trip trip(fcinfo);
    if (!trip.known) return 0;
    const Image& image = trip.hierarchy.image;
    const Seconds start = trip.hierarchy.clock.phase(departure);
    const auto legs = trip.hierarchy.routes.route(trip.source, trip.target, start);
    if (!legs) return 0;

    int32 seq = 0;
    Vertex at = trip.source;
    Seconds so_far = 0;
    for (const Leg leg : *legs) {
        const Seconds then = elapsed(start, leg.arrival);
        rows.add(++seq, image.vertex_ids[at], image.road_edges[leg.road], image.road_reversals[leg.road] != 0,
                 elapsed(so_far, then), so_far, add_seconds(departure, so_far));
        at = image.roads[leg.road].head;
        so_far = then;
    }
    rows.add(++seq, image.vertex_ids[at], int64{-1}, false, 0.0, so_far, add_seconds(departure, so_far));
    return 0;
}

}  // namespace tch::pg
