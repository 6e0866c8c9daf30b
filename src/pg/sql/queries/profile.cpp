// Queries about a window of departures.
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/results.h"
#include "pg/sql/queries/trip_arguments.h"
#include "query/route_changes.h"

namespace tch::pg {
namespace {

// The arguments `start` and `span` are the fourth and fifth of every function here.
Vector<ClockSpan> window_of(const Hierarchy& hierarchy, FunctionCallInfo fcinfo) {
    return hierarchy.clock.window(PG_GETARG_TIMESTAMPTZ(3), PG_GETARG_INTERVAL_P(4));
}

}  // namespace

TCH_SLOW_FUNCTION(tch_profile) {
    Rows rows(fcinfo);
    const Trip trip(fcinfo);
    const Vector<ClockSpan> window = window_of(trip.hierarchy, fcinfo);
    if (!trip.known()) return 0;
    const MemoryLimit limit = query_memory_limit();
    const Fidelity fidelity = PG_GETARG_BOOL(5) ? Fidelity::exact : Fidelity::estimate;
    add_profile(rows, profile_rows(trip.router.profile(trip.origin, trip.destination, fidelity), window));
    return 0;
}

TCH_SLOW_FUNCTION(tch_best_departure) {
    Rows rows(fcinfo);
    const Trip trip(fcinfo);
    const Vector<ClockSpan> window = window_of(trip.hierarchy, fcinfo);
    if (!trip.known()) return 0;
    const MemoryLimit limit = query_memory_limit();
    if (const std::optional<ProfileRow> best =
            trip.router.best_departure(trip.origin, trip.destination, window))
        add_profile(rows, {&*best, 1});
    return 0;
}

TCH_FUNCTION(tch_edge_profile) {
    Rows rows(fcinfo);
    const Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const Vector<ClockSpan> window = window_of(hierarchy, fcinfo);
    const Image& image = hierarchy.image;
    const Router& router = hierarchy.router;
    const Numbers<RoadId> copies = image.roads_of(PG_GETARG_INT64(1), PG_GETARG_BOOL(2));
    if (copies.empty()) return 0;
    const MemoryLimit limit = query_memory_limit();
    add_profile(rows, profile_rows({image.period(), router.traffic(window.front().first).repeats(),
                                    [&](Window part, Timestamp at) {
                                        return router.traffic(at).function(copies[0], part);
                                    }},
                                   window));
    return 0;
}

TCH_SLOW_FUNCTION(tch_route_changes) {
    Rows rows(fcinfo);
    const Trip trip(fcinfo);
    const Vector<ClockSpan> window = window_of(trip.hierarchy, fcinfo);
    if (!trip.known()) return 0;
    const MemoryLimit limit = query_memory_limit();
    const Vector<RouteChange> routes = route_changes(trip.router, trip.origin, trip.destination, window);
    for (size_t i = 0; i < routes.size(); ++i) {
        const std::optional<Path>& path = routes[i].path;
        rows.add(during_cell(routes, i, window),
                 path ? edges_cell(trip.hierarchy.image, path->roads) : Cell());
    }
    return 0;
}

}  // namespace tch::pg
