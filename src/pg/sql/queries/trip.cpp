// Queries about one trip at one time.
#include "pg/server/rows.h"
#include "pg/sql/queries/trip_arguments.h"
#include "query/arrive_by.h"

namespace tch::pg {

TCH_FUNCTION(tch_travel_time) {
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known()) PG_RETURN_NULL();
    return result(fcinfo,
                  trip.router.travel_time(trip.origin, trip.destination, departure, PG_GETARG_BOOL(4)));
}

TCH_FUNCTION(tch_earliest_arrival) {
    const Datum travel_time = tch_travel_time_body(fcinfo);
    if (fcinfo->isnull) PG_RETURN_NULL();
    PG_RETURN_TIMESTAMPTZ(add_seconds(PG_GETARG_TIMESTAMPTZ(3), DatumGetFloat8(travel_time)));
}

TCH_FUNCTION(tch_latest_departure) {
    const TimestampTz deadline = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known()) PG_RETURN_NULL();
    return result(fcinfo,
                  latest_departure(trip.router, trip.origin, trip.destination, deadline, PG_GETARG_BOOL(4)));
}

TCH_FUNCTION(tch_route) {
    Rows rows(fcinfo);
    std::optional<TimestampTz> departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const Trip trip(fcinfo);
    if (!trip.known()) return 0;
    if (PG_GETARG_BOOL(4))
        departure = latest_departure(trip.router, trip.origin, trip.destination, *departure);
    const Path* path = departure ? trip.router.route(trip.origin, trip.destination, *departure) : nullptr;
    if (path == nullptr) return 0;

    const Image& image = trip.hierarchy.image;
    // Looked up in a loop of their own, these wait for memory side by side.
    struct Names {
        int64 edge;
        int64 head;
        bool reverse;
    };
    Vector<Names> names(path->steps.size());
    std::ranges::transform(path->steps, names.begin(), [&](const Step& step) {
        return Names{image.road_edges[step.road], image.vertex_ids[image.roads[step.road].head],
                     image.is_reverse(step.road)};
    });
    int32 seq = 0;
    int64 node = PG_GETARG_INT64(1);
    Seconds so_far = 0;
    for (const Step& step : path->steps) {
        // An edge's cost runs from the arrival before it, so it includes the turn's penalty and any wait.
        const Seconds arrival = path->time_at(step.arrival);
        const Names& own = names[seq];
        rows.add(++seq, node, own.edge, own.reverse, elapsed(so_far, arrival), so_far,
                 add_seconds(*departure, so_far));
        node = own.head;
        so_far = arrival;
    }
    rows.add(++seq, node, int64{-1}, false, 0.0, so_far, add_seconds(*departure, so_far));
    return 0;
}

}  // namespace tch::pg
