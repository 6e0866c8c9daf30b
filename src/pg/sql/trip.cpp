// Queries about one trip at one time.
#include "pg/server/rows.h"
#include "pg/sql/trip_arguments.h"

namespace tch::pg {

TCH_FUNCTION(tch_travel_time) {
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known) PG_RETURN_NULL();
    return result(fcinfo,
                  trip.hierarchy.router.travel_time(trip.source, trip.target, departure, PG_GETARG_BOOL(4)));
}

TCH_FUNCTION(tch_earliest_arrival) {
    const Datum travel_time = tch_travel_time_body(fcinfo);
    if (fcinfo->isnull) PG_RETURN_NULL();
    PG_RETURN_TIMESTAMPTZ(add_seconds(PG_GETARG_TIMESTAMPTZ(3), DatumGetFloat8(travel_time)));
}

TCH_FUNCTION(tch_latest_departure) {
    const TimestampTz deadline = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known) PG_RETURN_NULL();
    return result(fcinfo, trip.hierarchy.router.latest_departure(trip.source, trip.target, deadline,
                                                                 PG_GETARG_BOOL(4)));
}

TCH_FUNCTION(tch_route) {
    Rows rows(fcinfo);
    std::optional<TimestampTz> departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known) return 0;
    Router& router = trip.hierarchy.router;
    if (PG_GETARG_BOOL(4)) departure = router.latest_departure(trip.source, trip.target, *departure);
    const auto legs = departure ? router.route(trip.source, trip.target, *departure) : std::nullopt;
    if (!legs) return 0;

    const Image& image = router.image();
    int32 seq = 0;
    Vertex at = trip.source;
    Seconds so_far = 0;
    for (const Leg leg : *legs) {
        // A turn's penalty becomes part of the next edge's cost.
        if (image.is_internal(leg.road)) continue;
        rows.add(++seq, image.vertex_ids[at], image.road_edges[leg.road], image.is_reverse(leg.road),
                 elapsed(so_far, leg.arrival), so_far, add_seconds(*departure, so_far));
        at = image.roads[leg.road].head;
        so_far = leg.arrival;
    }
    rows.add(++seq, image.vertex_ids[at], int64{-1}, false, 0.0, so_far, add_seconds(*departure, so_far));
    return 0;
}

}  // namespace tch::pg
