// Snapping, times between points, and isochrones. Geometry is EWKB here; the extension
// tch_postgis wraps these functions.
#include "geo/outline.h"
#include "geo/reached_roads.h"
#include "geo/trajectory.h"
#include "pg/postgis/map.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/results.h"

namespace tch::pg {
namespace {

// For the arguments hierarchy, origin, destination, start, span.
struct PointWindow {
    explicit PointWindow(FunctionCallInfo fcinfo)
        : map(fcinfo, finite(PG_GETARG_TIMESTAMPTZ(3))),
          spans(map.hierarchy.clock.window(PG_GETARG_TIMESTAMPTZ(3), PG_GETARG_INTERVAL_P(4))),
          points(map, fcinfo) {}

    // Returns work(origin, destination), or nothing without a route at the start.
    template <class Work>
    auto search(Work work) {
        return points.search([&](const Seeds& from, const Seeds& to) {
            const bool possible = map.hierarchy.router.travel_time(from, to, spans.front().first).has_value();
            return possible ? std::optional(work(from, to)) : std::nullopt;
        });
    }

    Map map;
    Vector<ClockSpan> spans;
    MemoryLimit limit = query_memory_limit();
    PointPair points;
};

}  // namespace

TCH_FUNCTION(tch_srid) { PG_RETURN_INT32(frame_of(open_hierarchy(fcinfo)).system.srid); }

TCH_FUNCTION(tch_ewkb_snap) {
    Rows rows(fcinfo);
    Map map(fcinfo, GetCurrentTransactionStartTimestamp());
    if (const std::optional<Snap> found = map.site(PG_GETARG_DATUM(1), End::origin).nearest)
        rows.add(found->edge_id, found->fraction, found->distance,
                 map.image.vertex_ids[found->nearer_end(map.image)],
                 bytes_cell(point_ewkb(map.frame.as_given(found->position), map.frame.system.srid)));
    return 0;
}

TCH_FUNCTION(tch_ewkb_travel_time) {
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    Map map(fcinfo, departure);
    return result(fcinfo, PointPair(map, fcinfo).search([&](const Seeds& from, const Seeds& to) {
        return map.hierarchy.router.travel_time(from, to, departure);
    }));
}

TCH_SLOW_FUNCTION(tch_ewkb_profile) {
    Rows rows(fcinfo);
    PointWindow window(fcinfo);
    const auto profile = window.search([&](const Seeds& from, const Seeds& to) {
        return profile_rows(window.map.hierarchy.router.profile(from, to), window.spans);
    });
    if (profile) add_profile(rows, *profile);
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_best_departure) {
    Rows rows(fcinfo);
    PointWindow window(fcinfo);
    const auto best = window.search([&](const Seeds& from, const Seeds& to) {
        return window.map.hierarchy.router.best_departure(from, to, window.spans);
    });
    if (best) add_profile(rows, {&*best, 1});
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_route_changes) {
    Rows rows(fcinfo);
    PointWindow window(fcinfo);
    const Map& map = window.map;
    const auto routes = window.search([&](const Seeds& from, const Seeds& to) {
        return route_changes(map.hierarchy.router, from, to, window.spans);
    });
    for (size_t i = 0; routes && i < routes->size(); ++i) {
        const std::optional<Path>& path = (*routes)[i].path;
        rows.add(during_cell(*routes, i, window.spans), path ? edges_cell(map.image, path->roads) : Cell(),
                 path ? bytes_cell(line_ewkb(course_of(map.image, *path, window.points.start),
                                             map.frame.system.srid))
                      : Cell());
    }
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_isochrone) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    Map map(fcinfo, time);
    const MemoryLimit limit = query_memory_limit();
    const Limits limits(fcinfo, 2);
    const End end = arrive_by ? End::destination : End::origin;
    const Site site = map.site(PG_GETARG_DATUM(1), end);
    if (!site.nearest) return 0;
    const Snap& origin = site.connected(end);
    Map::question(origin);
    const auto roads_within = [&](Seconds within) {
        return std::move(
            reached_roads(map.hierarchy.router, std::array{origin.seeds}, within, time, arrive_by)[0]);
    };
    const ReachedRoads widest = roads_within(limits.longest);
    const Seconds shortest = limits.lengths.empty() ? limits.longest : std::ranges::min(limits.lengths);
    const ReachedRoads narrowest = shortest == limits.longest ? ReachedRoads() : roads_within(shortest);
    Outliner outliner(map.image, widest.lines, (shortest == limits.longest ? widest : narrowest).whole,
                      origin.position);
    const int32 srid = map.frame.system.srid;
    ReachedRoads between;
    for (size_t i = 0; i < limits.lengths.size(); ++i) {
        const Seconds within = limits.lengths[i];
        if (within != shortest && within != limits.longest) between = roads_within(within);
        const Lists<XY>& roads = (within == limits.longest ? widest
                                  : within == shortest     ? narrowest
                                                           : between)
                                     .lines;
        rows.add(limits.cells[i], bytes_cell(multi_polygon_ewkb(outliner.outline(roads), srid)),
                 bytes_cell(multi_line_ewkb(roads, srid)), map.is_shifted());
    }
    return 0;
}

}  // namespace tch::pg
