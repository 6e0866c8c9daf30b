// Queries between points. Geometry is EWKB in the network's SRID here; the extension tch_postgis wraps
// these functions, and does the transforming.
#include "geo/outline.h"
#include "geo/reached_roads.h"
#include "geo/trajectory.h"
#include "pg/server/settings.h"
#include "pg/sql/arrays.h"
#include "pg/sql/results.h"
#include "pg/store/shared_state.h"
#include "query/arrive_by.h"
#include "query/matrix.h"

namespace tch::pg {
namespace {

// The arguments that every function here has: the hierarchy first, and max_distance last.
class Map {
  public:
    explicit Map(FunctionCallInfo fcinfo)
        : hierarchy(open_hierarchy(fcinfo)),
          image(hierarchy.image),
          frame(frame_of(hierarchy)),
          max_distance_(PG_GETARG_FLOAT8(PG_NARGS() - 1)) {
        if (!(max_distance_ >= 0))
            throw Error(Fault::invalid_value, "max_distance must be zero or more metres");
    }

    static const Frame& frame_of(const Hierarchy& hierarchy) {
        if (hierarchy.image.frames.empty())
            throw Error(Fault::not_visible,
                        concat("hierarchy \"", Table(hierarchy.table, NoLock).name(), "\" has no geometry"),
                        {}, "Build it with a column \"geom\" in edges_sql.");
        return hierarchy.image.frame();
    }

    // Without a nearest edge for NULL, for an empty point, and for one that is too far off.
    Site site(std::optional<Datum> ewkb, End end) {
        if (!ewkb) return {};
        const bytea* bytes = call([&] { return DatumGetByteaPP(*ewkb); });
        read_ewkb(bytes_of(bytes), geometry_);
        if (geometry_.kind != Geometry::Kind::point)
            throw Error(Fault::invalid_value, "a place must be a single point", {},
                        "Use ST_PointOnSurface or ST_Centroid.");
        if (geometry_.points.empty()) return {};
        if (geometry_.srid != 0 && frame.system.srid == 0)
            throw Error(
                Fault::invalid_value,
                concat("a point has SRID ", geometry_.srid, ", but hierarchy \"",
                       Table(hierarchy.table, NoLock).name(), "\" has none"),
                "Without one, points cannot be transformed to the network's coordinates.",
                "Build it again with ST_SetSRID(geom, ...) in edges_sql. If the point already has the "
                "network's coordinates, give ST_SetSRID(point, 0).");
        const XY point = geometry_.points.front();
        if (!(std::abs(point.x) <= largest_coordinate && std::abs(point.y) <= largest_coordinate))
            throw Error(Fault::invalid_value, "a point has an impossible coordinate",
                        concat("It is (", point.x, ", ", point.y, ")."));
        const Site site(image, point, max_distance_, end);
        if (!site.nearest && first_warning_of_statement())
            warn({concat("point (", point.x, ", ", point.y, ") is more than ", max_distance_,
                         " m from any road"),
                  "Trips with such a point have no result. Only the first in a statement is reported.",
                  "Are longitude and latitude swapped? Longitude comes first. Otherwise check the SRID, or "
                  "raise max_distance."});
        return site;
    }

    Hierarchy& hierarchy;
    const Image& image;
    const Frame& frame;

  private:
    double max_distance_;
    Geometry geometry_;
};

// For the arguments hierarchy, origin, destination.
template <class Attempt>
auto between_points(Map& map, FunctionCallInfo fcinfo, Attempt attempt) {
    const Site from = map.site(PG_GETARG_DATUM(1), End::origin);
    return between_sites(from, map.site(PG_GETARG_DATUM(2), End::destination), attempt);
}

std::optional<TripTimes> trip_between(Map& map, const Snap& from, const Snap& to, TimestampTz time,
                                      bool arrive_by) {
    return trip(map.hierarchy.router, from.seeds(map.image, End::origin),
                to.seeds(map.image, End::destination), time, arrive_by);
}

struct Sites {
    Sites(Map& map, FunctionCallInfo fcinfo, int index, const char* name, End end) {
        for (const std::optional<Datum> point : array_argument(fcinfo, index, name)) {
            checkpoint();
            const Site& site = sites.emplace_back(map.site(point, end));
            seeds.push_back(site.nearest ? site.nearest->seeds(map.image, end) : Seeds());
        }
    }

    Vector<Site> sites;
    Vector<Seeds> seeds;
};

}  // namespace

TCH_FUNCTION(tch_srid) { PG_RETURN_INT32(Map::frame_of(open_hierarchy(fcinfo)).system.srid); }

TCH_FUNCTION(tch_ewkb_snap) {
    Rows rows(fcinfo);
    Map map(fcinfo);
    if (const std::optional<Snap> found = map.site(PG_GETARG_DATUM(1), End::origin).nearest)
        rows.add(found->edge_id, found->fraction, found->distance,
                 map.image.vertex_ids[found->nearer_end(map.image)],
                 bytes_cell(point_ewkb(map.frame.as_given(found->place), map.frame.system.srid)));
    return 0;
}

TCH_FUNCTION(tch_ewkb_travel_time) {
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    Map map(fcinfo);
    const auto trip = between_points(map, fcinfo, [&](const Snap& from, const Snap& to) {
        return trip_between(map, from, to, departure, false);
    });
    return result(fcinfo, trip ? Cell(trip->travel_time) : Cell());
}

TCH_FUNCTION(tch_ewkb_route) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    Map map(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    Router& router = map.hierarchy.router;
    std::optional<TimestampTz> departure = time;
    std::optional<Trajectory> found = between_points(map, fcinfo, [&](const Snap& from, const Snap& to) {
        if (PG_GETARG_BOOL(4))
            departure = latest_departure(router, from.seeds(map.image, End::origin),
                                         to.seeds(map.image, End::destination), time);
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
    Map map(fcinfo);
    const Vector<ClockSpan> window =
        map.hierarchy.clock.window(PG_GETARG_TIMESTAMPTZ(3), PG_GETARG_INTERVAL_P(4));
    const MemoryLimit limit = query_memory_limit();
    const auto profile = between_points(
        map, fcinfo, [&](const Snap& from, const Snap& to) -> std::optional<Vector<ProfileRow>> {
            if (!trip_between(map, from, to, window.front().first, false)) return std::nullopt;
            return profile_rows(map.hierarchy.router.profile(from.seeds(map.image, End::origin),
                                                             to.seeds(map.image, End::destination), true),
                                window);
        });
    if (profile) add_profile(rows, *profile);
    return 0;
}

TCH_FUNCTION(tch_ewkb_matrix) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    Map map(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    const Sites origins(map, fcinfo, 1, "origins", End::origin);
    const Sites destinations(map, fcinfo, 2, "destinations", End::destination);
    matrix(map.hierarchy.router, {origins.seeds, destinations.seeds, time, arrive_by, true},
           [&](size_t i, std::span<const std::optional<TripTimes>> trips) {
               for (size_t j = 0; j < trips.size(); ++j) {
                   const auto trip = between_sites(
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
    Map map(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    const Vector<std::optional<Datum>> limits = array_argument(fcinfo, 2, "within");
    Seconds longest = 0;
    for (const std::optional<Datum> within : limits)
        longest = std::max(longest, within ? interval_length(*within, "within") : 0);
    const Site site = map.site(PG_GETARG_DATUM(1), arrive_by ? End::destination : End::origin);
    if (!site.nearest) return 0;
    const Snap& origin = site.fallback();
    const auto roads_within = [&](Seconds within) {
        return reached_roads(map.hierarchy.router, origin, within, time, arrive_by);
    };
    const Lists<XY> widest = roads_within(longest);
    Outliner outliner(map.frame, widest, origin.place);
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
