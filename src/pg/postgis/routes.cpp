// Routes between points, with their lines: the quickest and its steps, the cheapest, alternatives, and tours.
#include "geo/steps.h"
#include "pg/postgis/map.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/choices.h"
#include "pg/sql/queries/results.h"
#include "pg/sql/queries/tour.h"
#include "query/arrive_by.h"
#include "query/routes/cheapest.h"

namespace tch::pg {
namespace {

struct Journey {
    TimestampTz departure;
    XY start;
    Vector<Path> paths;

    Trajectory line(const Map& map, size_t i) const {
        return trajectory(map.hierarchy.router.traffic(departure), paths[i], start);
    }
};

// For the arguments hierarchy, origin, destination, at_time, arrive_by.
std::optional<Journey> quickest_journey(Map& map, FunctionCallInfo fcinfo) {
    const TimestampTz time = PG_GETARG_TIMESTAMPTZ(3);
    Router& router = map.hierarchy.router;
    PointPair points(map, fcinfo);
    std::optional<Journey> found =
        points.search([&](const Seeds& from, const Seeds& to) -> std::optional<Journey> {
            const std::optional<TimestampTz> departure =
                PG_GETARG_BOOL(4) ? latest_departure(router, from, to, time) : time;
            const Path* path = departure ? router.route(from, to, *departure) : nullptr;
            if (path == nullptr) return std::nullopt;
            return Journey{*departure, {}, {*path}};
        });
    if (found) found->start = points.start;
    return found;
}

// find(origin, destination) gives the paths.
template <class Find>
void add_routes(Rows& rows, Map& map, FunctionCallInfo fcinfo, TimestampTz departure, Find find) {
    const MemoryLimit limit = query_memory_limit();
    PointPair points(map, fcinfo);
    std::optional<Journey> found = points.search([&](const Seeds& from, const Seeds& to) {
        Journey journey{departure, {}, find(from, to)};
        return journey.paths.empty() ? std::nullopt : std::optional(std::move(journey));
    });
    if (found) found->start = points.start;
    for (size_t i = 0; found && i < found->paths.size(); ++i) {
        const Path& path = found->paths[i];
        const Trajectory line = found->line(map, i);
        const Seconds time = path.time_at(path.searched);
        rows.add(static_cast<int32>(i + 1), time, add_seconds(departure, time), line.length,
                 path.amounts(map.image).extra_cost(), edges_cell(map.image, path.roads),
                 trajectory_cell(map, line.points, departure));
    }
}

}  // namespace

TCH_FUNCTION(tch_ewkb_route) {
    Rows rows(fcinfo);
    Map map(fcinfo, finite(PG_GETARG_TIMESTAMPTZ(3)));
    const MemoryLimit limit = query_memory_limit();
    const std::optional<Journey> found = quickest_journey(map, fcinfo);
    if (!found) return 0;
    const Trajectory line = found->line(map, 0);
    rows.add(found->departure, add_seconds(found->departure, line.travel_time), line.travel_time, line.length,
             edges_cell(map.image, found->paths[0].roads),
             trajectory_cell(map, line.points, found->departure));
    return 0;
}

TCH_FUNCTION(tch_ewkb_steps) {
    Rows rows(fcinfo);
    Map map(fcinfo, finite(PG_GETARG_TIMESTAMPTZ(3)));
    const MemoryLimit limit = query_memory_limit();
    const std::optional<Journey> found = quickest_journey(map, fcinfo);
    if (!found) return 0;
    int32 seq = 0;
    for (const DrivenEdge& edge :
         driven_edges(map.hierarchy.router.traffic(found->departure), found->paths[0]))
        rows.add(++seq, map.image.road_edges[edge.road], map.image.is_reverse(edge.road), edge.from_fraction,
                 edge.to_fraction, add_seconds(found->departure, edge.entered), edge.travel_time,
                 edge.line.length, edge.turn_angle, trajectory_cell(map, edge.line.points, found->departure));
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_cheapest) {
    Rows rows(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(4));
    Map map(fcinfo, departure);
    const double price = price_argument(fcinfo, map.image);
    add_routes(rows, map, fcinfo, departure, [&](const Seeds& from, const Seeds& to) {
        const std::optional<Path> path =
            cheapest(map.hierarchy.router, map.hierarchy.price_metrics, from, to, departure, price);
        return path ? Vector<Path>{*path} : Vector<Path>();
    });
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_alternatives) {
    Rows rows(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const AlternativesRequest request = alternatives_arguments(fcinfo);
    Map map(fcinfo, departure);
    add_routes(rows, map, fcinfo, departure, [&](const Seeds& from, const Seeds& to) {
        return alternatives(map.hierarchy.router, from, to, departure, request);
    });
    return 0;
}

// Not STRICT, since `end_id` may be NULL.
TCH_FUNCTION(tch_ewkb_tour) {
    Rows rows(fcinfo);
    if (TourCall::lacks_argument(fcinfo)) return 0;
    TourCall tour(fcinfo, true);
    Map map(open_latest_hierarchy(fcinfo), fcinfo, tour.departure);
    const MemoryLimit limit = query_memory_limit();
    Vector<std::array<Site, 2>> sites;  // to leave, to arrive
    for (size_t i = 0; i < tour.rows.size(); ++i) {
        const std::optional<Vector<std::byte>>& ewkb = tour.rows[i].ewkb;
        const std::optional<Spot> spot =
            map.spot_in_set(ewkb ? std::optional(bytes_cell(*ewkb).value) : std::nullopt);
        sites.push_back({map.site_of(spot, End::origin), map.site_of(spot, End::destination)});
        tour.stops.all[i].origin = sites[i][0].place;
        tour.stops.all[i].destination = sites[i][1].place;
    }
    const Vector<TourVisit> visits = tour.run(map.hierarchy.router);
    for (size_t i = 0; i < visits.size(); ++i) {
        const TourVisit& visit = visits[i];
        const TourVisit& before = visits[i == 0 ? 0 : i - 1];
        if (visit.arrival == never || !sites[before.stop][0].nearest) {
            tour.add(rows, map.image, i + 1, visit, 0.0);
            continue;
        }
        const Snap& from = sites[before.stop][0].choice(visit.by_fallback);
        Map::question(from);
        if (i > 0) Map::question(sites[visit.stop][1].choice(visit.by_fallback));
        const TimestampTz departure = i == 0 ? tour.departure : tour.leaves(before);
        const Trajectory line =
            trajectory(map.hierarchy.router.traffic(departure), visit.path, from.position);
        tour.add(rows, map.image, i + 1, visit, line.length, trajectory_cell(map, line.points, departure));
    }
    return 0;
}

}  // namespace tch::pg
