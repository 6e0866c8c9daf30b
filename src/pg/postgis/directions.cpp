// Directions through some points, as rows and as OSRM's reply.
#include "directions/osrm.h"
#include "directions/wording.h"
#include "pg/postgis/map.h"
#include "pg/postgis/streets.h"
#include "pg/server/settings.h"
#include "pg/server/spatial.h"
#include "query/routes/alternatives.h"

namespace tch::pg {
namespace {

// For the arguments hierarchy, points, departure. Each leg leaves when the one before has ended.
class Itinerary {
  public:
    Itinerary(FunctionCallInfo fcinfo, size_t further_routes) : departures{finite(PG_GETARG_TIMESTAMPTZ(2))} {
        Map map(fcinfo, departures[0]);
        srid = map.frame.system.srid;
        spots_ = map.spots_in(1, "points");
        if (spots_.size() < 2)
            throw Error(Fault::invalid_value, "argument \"points\" must have two points or more",
                        concat("It has ", spots_.size(), "."));
        for (size_t i = 0; i < spots_.size() && !off_road; ++i)
            if (!map.site_of(spots_[i], End::origin).nearest) off_road = i;
        if (off_road) return;
        // As in OSRM, only a trip without stops has alternatives.
        for (size_t i = 0; i + 1 < spots_.size(); ++i)
            if (!add_leg(map.hierarchy, fcinfo, i, spots_.size() == 2 ? further_routes : 0)) {
                routes.clear();
                return;
            }
        Vector<int64_t> ids;
        for (const Waypoint& waypoint : waypoints) ids.push_back(waypoint.edge_id);
        for (const Vector<RouteLeg>& legs : routes)
            for (const RouteLeg& leg : legs) leg.list_edges(ids);
        // A view may call anything, even tch_unload. So nothing touches the hierarchy after this.
        streets = read_streets(map.hierarchy.table, std::move(ids));
    }

    Vector<TimestampTz> departures;  // of each leg, and then the arrival
    int32_t srid = 0;
    MemoryLimit limit = query_memory_limit();
    std::optional<size_t> off_road;  // the first point that joins no road
    Vector<Waypoint> waypoints;
    Vector<Vector<RouteLeg>> routes;  // none if a leg has no route
    Streets streets;

  private:
    bool add_leg(Hierarchy& hierarchy, FunctionCallInfo fcinfo, size_t i, size_t further_routes) {
        // The defaults of tch_geo_alternatives.
        const AlternativesRequest request{1 + further_routes, 1.25, 0.7};
        const TimestampTz departure = departures.back();
        Router& router = hierarchy.router;
        Map now(hierarchy, fcinfo, departure);
        PointPair points(now, spots_[i], spots_[i + 1]);
        const std::optional<Vector<Path>> paths = points.search([&](const Seeds& from, const Seeds& to) {
            Vector<Path> found;
            if (further_routes > 0)
                found = alternatives(router, from, to, departure, request);
            else if (const Path* path = router.route(from, to, departure))
                found.push_back(*path);
            return found.empty() ? std::nullopt : std::optional(std::move(found));
        });
        if (!paths) return false;
        // A stop is where the next leg starts.
        waypoints.resize(i);
        for (const Site* site : {&points.from, &points.to}) {
            const Snap& snap = site->choice(points.by_fallback);
            waypoints.push_back({now.frame.as_given(snap.position), snap.distance, snap.edge_id});
        }
        routes.resize(paths->size());
        for (size_t k = 0; k < paths->size(); ++k)
            routes[k].emplace_back(router.traffic(departure), (*paths)[k], points.start,
                                   waypoints[i].edge_id);
        departures.push_back(add_seconds(departure, routes[0].back().line.travel_time));
        return true;
    }

    Spots spots_;
};

Cell text_or_null(std::string_view text) { return text.empty() ? Cell() : text_cell(std::string(text)); }

// A roundabout's, or the number on a ramp's sign if that is a plain one.
std::optional<int32> exit_of(const Maneuver& step) {
    if (step.action == Action::roundabout)
        return step.roundabout_exit > 0 ? std::optional(step.roundabout_exit) : std::nullopt;
    const std::string_view text = step.exit_number;
    int32 number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

}  // namespace

TCH_SLOW_FUNCTION(tch_ewkb_directions) {
    Rows rows(fcinfo);
    const Itinerary trip(fcinfo, 0);
    int32 seq = 0;
    for (size_t i = 0; !trip.routes.empty() && i < trip.routes[0].size(); ++i) {
        const std::optional<size_t> stop =
            i + 1 < trip.routes[0].size() ? std::optional(i + 1) : std::nullopt;
        for (const Maneuver& step : maneuvers_of(trip.routes[0][i], trip.streets))
            rows.add(static_cast<int32>(i + 1), ++seq, text_or_null(word_for(step.action)),
                     text_or_null(step.veer ? word_for(*step.veer) : ""), exit_of(step),
                     text_or_null(step.street->name), text_or_null(step.street->ref),
                     text_or_null(step.towards), text_cell(instruction_for(step, stop)),
                     add_seconds(trip.departures[i], step.entered), step.line.travel_time, step.line.length,
                     trajectory_cell(trip.srid, step.line.points, trip.departures[i]));
    }
    return 0;
}

TCH_FUNCTION(tch_ewkb_osrm_route) {
    constexpr int32 most_alternatives = 99;
    constexpr int32_t wgs84 = 4326;
    const int32 further = PG_GETARG_INT32(3);
    if (further < 0 || further > most_alternatives)
        throw Error(Fault::invalid_value,
                    concat("argument \"alternatives\" must be from 0 to ", most_alternatives),
                    concat("It is ", further, "."));
    const Itinerary trip(fcinfo, static_cast<size_t>(further));
    if (trip.off_road)
        return text_cell(osrm_failure("NoSegment", concat("Could not find a matching segment for coordinate ",
                                                          *trip.off_road)))
            .value;
    if (trip.routes.empty()) return text_cell(osrm_failure("NoRoute", "No route found between points")).value;
    const int32_t srid = trip.srid;
    Transformer* transformer =
        srid == wgs84 || srid == 0 ? nullptr : Transformer::create(CurrentMemoryContext);
    return text_cell(osrm_reply(trip.waypoints, trip.routes, trip.streets,
                                [&](std::span<XY> places) {
                                    if (srid != wgs84 && (transformer == nullptr ||
                                                          !transformer->transform(places, srid, wgs84)))
                                        throw Error(Fault::invalid_value,
                                                    "the route cannot be given in longitude and latitude",
                                                    concat("The hierarchy's SRID is ", srid, "."),
                                                    "Build it with ST_SetSRID(geom, ...) in edges_sql, or "
                                                    "use tch_geo_directions.");
                                }))
        .value;
}

}  // namespace tch::pg
