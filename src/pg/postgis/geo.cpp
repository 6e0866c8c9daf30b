// Queries between points. Geometry is EWKB here; the extension tch_postgis wraps these functions.
#include "geo/outline.h"
#include "geo/reached_roads.h"
#include "geo/trajectory.h"
#include "pg/postgis/map.h"
#include "pg/server/settings.h"
#include "pg/sql/arrays.h"
#include "pg/sql/results.h"
#include "query/arrive_by.h"
#include "query/matrix.h"

namespace tch::pg {
namespace {

// For the arguments hierarchy, origin, destination.
template <class Attempt>
auto between_arguments(Map& map, FunctionCallInfo fcinfo, Attempt attempt) {
    const Site from = map.site(PG_GETARG_DATUM(1), End::origin);
    return between_points(from, map.site(PG_GETARG_DATUM(2), End::destination), attempt);
}

std::optional<TripTimes> trip_between(Map& map, const Snap& from, const Snap& to, TimestampTz time,
                                      bool arrive_by) {
    return trip(map.hierarchy.router, from.seeds, to.seeds, time, arrive_by);
}

}  // namespace

TCH_FUNCTION(tch_srid) { PG_RETURN_INT32(frame_of(open_hierarchy(fcinfo)).system.srid); }

TCH_FUNCTION(tch_ewkb_snap) {
    Rows rows(fcinfo);
    Map map(fcinfo, GetCurrentTransactionStartTimestamp());
    if (const std::optional<Snap> found = map.site(PG_GETARG_DATUM(1), End::origin).nearest)
        rows.add(found->edge_id, found->fraction, found->distance,
                 map.image.vertex_ids[found->nearer_end(map.image)],
                 bytes_cell(point_ewkb(map.frame.as_given(found->place), map.frame.system.srid)));
    return 0;
}

TCH_FUNCTION(tch_ewkb_travel_time) {
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    Map map(fcinfo, departure);
    const auto trip = between_arguments(map, fcinfo, [&](const Snap& from, const Snap& to) {
        return trip_between(map, from, to, departure, false);
    });
    return result(fcinfo, trip ? Cell(trip->travel_time) : Cell());
}

TCH_FUNCTION(tch_ewkb_route) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    Map map(fcinfo, time);
    const MemoryLimit limit = query_memory_limit();
    Router& router = map.hierarchy.router;
    std::optional<TimestampTz> departure = time;
    std::optional<Trajectory> found = between_arguments(map, fcinfo, [&](const Snap& from, const Snap& to) {
        if (PG_GETARG_BOOL(4)) departure = latest_departure(router, from.seeds, to.seeds, time);
        return departure ? trajectory(router, from, to, *departure) : std::nullopt;
    });
    if (!found) return 0;
    Seconds before = -never;
    for (TimedPoint& point : found->points)
        before = point.time =
            std::max(unix_seconds(add_seconds(*departure, point.time)), std::nextafter(before, never));
    rows.add(*departure, add_seconds(*departure, found->travel_time), found->travel_time, found->length,
             edges_cell(map.image, found->roads),
             bytes_cell(trajectory_ewkb(found->points, map.frame.system.srid)));
    return 0;
}

TCH_FUNCTION(tch_ewkb_profile) {
    Rows rows(fcinfo);
    Map map(fcinfo, finite(PG_GETARG_TIMESTAMPTZ(3)));
    const Vector<ClockSpan> window =
        map.hierarchy.clock.window(PG_GETARG_TIMESTAMPTZ(3), PG_GETARG_INTERVAL_P(4));
    const MemoryLimit limit = query_memory_limit();
    const auto profile = between_arguments(
        map, fcinfo, [&](const Snap& from, const Snap& to) -> std::optional<Vector<ProfileRow>> {
            if (!trip_between(map, from, to, window.front().first, false)) return std::nullopt;
            return profile_rows(map.hierarchy.router.profile(from.seeds, to.seeds, true), window);
        });
    if (profile) add_profile(rows, *profile);
    return 0;
}

TCH_FUNCTION(tch_ewkb_matrix) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    Map map(fcinfo, time);
    const MemoryLimit limit = query_memory_limit();
    const Sites origins(map, fcinfo, 1, "origins", End::origin);
    const Sites destinations(map, fcinfo, 2, "destinations", End::destination);
    matrix(map.hierarchy.router, {origins.seeds, destinations.seeds, time, arrive_by, true},
           [&](size_t i, std::span<const std::optional<TripTimes>> trips) {
               for (size_t j = 0; j < trips.size(); ++j) {
                   const auto trip = between_points(
                       origins.sites[i], destinations.sites[j], [&](const Snap& from, const Snap& to) {
                           const bool nearest =
                               &from == &*origins.sites[i].nearest && &to == &*destinations.sites[j].nearest;
                           return nearest ? trips[j] : trip_between(map, from, to, time, arrive_by);
                       });
                   add_cell(rows, static_cast<int32>(i + 1), static_cast<int32>(j + 1), trip, time,
                            arrive_by);
               }
           });
    return 0;
}

TCH_FUNCTION(tch_ewkb_isochrone) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    Map map(fcinfo, time);
    const MemoryLimit limit = query_memory_limit();
    const Vector<std::optional<Datum>> limits = array_argument(fcinfo, 2, "within");
    Seconds longest = 0;
    for (const std::optional<Datum> within : limits)
        longest = std::max(longest, within ? interval_length(*within, "within") : 0);
    const End end = arrive_by ? End::destination : End::origin;
    const Site site = map.site(PG_GETARG_DATUM(1), end);
    if (!site.nearest) return 0;
    const Snap& origin = site.connected(end);
    Map::question(origin);
    const auto roads_within = [&](Seconds within) {
        return reached_roads(map.hierarchy.router, origin, within, time, arrive_by);
    };
    const Lists<XY> widest = roads_within(longest);
    Outliner outliner(map.image, widest, origin.place);
    const int32 srid = map.frame.system.srid;
    // The caller cuts only degrees at the antimeridian. A projection's shape runs on past it.
    const bool shifted =
        map.frame.shifted != 0 && map.frame.system.kind == CoordinateSystem::Kind::geographic;
    for (const std::optional<Datum> within : limits) {
        if (!within) continue;
        const Seconds length = interval_length(*within, "within");
        const Lists<XY> roads = length == longest ? widest : roads_within(length);
        rows.add(static_cast<const void*>(DatumGetPointer(*within)),
                 bytes_cell(multi_polygon_ewkb(outliner.outline(roads), srid)),
                 bytes_cell(multi_line_ewkb(roads, srid)), shifted);
    }
    return 0;
}

}  // namespace tch::pg
