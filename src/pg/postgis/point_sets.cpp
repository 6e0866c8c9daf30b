// Queries about many points: matrices, and the nearest few.
#include "geo/nearest_points.h"
#include "pg/postgis/map.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/choices.h"
#include "pg/sql/queries/results.h"
#include "query/matrix.h"

namespace tch::pg {
namespace {

Datum matrix_of_points(FunctionCallInfo fcinfo, bool measured) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    Map map(fcinfo, time);
    Router& router = map.hierarchy.router;
    const MemoryLimit limit = query_memory_limit();
    const Sites origins(map, map.spots_in(1, "origins"), End::origin);
    const Sites destinations(map, map.spots_in(2, "destinations"), End::destination);
    const MatrixRequest request{origins.places, destinations.places, time, arrive_by, true, measured};
    matrix(router, request, [&](size_t i, std::span<const std::optional<TripTimes>> trips) {
        for (size_t j = 0; j < trips.size(); ++j) {
            const std::optional<TripTimes>& trip = trips[j];
            trip ? Map::question(origins.sites[i], destinations.sites[j], trip->by_fallback)
                 : map.question_missing(origins.sites[i], destinations.sites[j]);
            add_cell(rows, static_cast<int32>(i + 1), static_cast<int32>(j + 1), trip, time, arrive_by);
        }
    });
    return 0;
}

}  // namespace

TCH_SLOW_FUNCTION(tch_ewkb_matrix) { return matrix_of_points(fcinfo, false); }

TCH_SLOW_FUNCTION(tch_ewkb_cost_matrix) { return matrix_of_points(fcinfo, true); }

TCH_SLOW_FUNCTION(tch_ewkb_nearest) {
    Rows rows(fcinfo);
    const size_t count = count_argument(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(4));
    const bool inbound = PG_GETARG_BOOL(5);
    Map map(fcinfo, departure);
    const MemoryLimit limit = query_memory_limit();
    const Site target = map.site(PG_GETARG_DATUM(1), inbound ? End::destination : End::origin);
    if (!target.nearest) return 0;
    const Spots spots = map.spots_in(2, "candidates");
    NearestPoints candidates(
        map.hierarchy.router, {target.place, count, departure, inbound}, target, spots,
        [&](const Spot& spot) { return map.site_of(spot, inbound ? End::origin : End::destination); });
    const Vector<Near> found = candidates.find();
    for (const Near near : found) {
        const Site& other = candidates.site(near.position);
        Map::question(inbound ? other : target, inbound ? target : other, near.by_fallback);
    }
    // With too few, every candidate has been tried.
    if (found.size() < count)
        for (size_t i = 0; i < spots.size(); ++i)
            if (map.questions_missing() && std::ranges::find(found, i, &Near::position) == found.end()) {
                const Site other = map.site_of(spots[i], inbound ? End::origin : End::destination);
                map.question_missing(inbound ? other : target, inbound ? target : other);
            }
    add_nearest(rows, found, departure);
    return 0;
}

}  // namespace tch::pg
