// Queries about one trip over a window of departures.
#include "pg/rows.h"
#include "pg/settings.h"
#include "pg/trip.h"

namespace tch::pg {

TCH_FUNCTION(tch_profile) {
    Rows rows(fcinfo);
    const Trip trip(fcinfo);
    const Vector<ClockSpan> window = trip.hierarchy.clock.window(PG_GETARG_TIMESTAMPTZ(3), PG_GETARG_INTERVAL_P(4));
    if (!trip.known) return 0;
    const MemoryLimit limit = query_memory_limit();
    ProfileQuery query(trip.hierarchy.image, trip.source, trip.target);
    if (!query.has_route()) return 0;
    for (const ProfileRow row : profile_rows(query, trip.hierarchy.image.period(), window, PG_GETARG_BOOL(5))) {
        const Seconds time = elapsed(0, row.travel_time);
        rows.add(row.departure, time, add_seconds(row.departure, time));
    }
    return 0;
}

}  // namespace tch::pg
