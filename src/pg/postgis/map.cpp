#include "pg/postgis/map.h"

#include "pg/server/spatial.h"
#include "pg/sql/queries/arrays.h"
#include "pg/store/shared_state.h"

namespace tch::pg {
namespace {

struct BadPoint : Error {
    using Error::Error;
};

void warn_of_point(const std::string& message, const std::string& hint) {
    if (first_warning_of_statement(Warning::unusable_point))
        warn({message, "Trips with such a point have no result. Only the first in a statement is reported.",
              hint});
}

constexpr std::string_view swapped_hint = "Are longitude and latitude swapped? Longitude comes first. ";

}  // namespace

const Frame& frame_of(const Hierarchy& hierarchy) {
    if (hierarchy.image.frames.empty())
        throw Error(Fault::not_visible,
                    concat("hierarchy \"", Table(hierarchy.table, NoLock).name(), "\" has no geometry"), {},
                    "Build it with a column \"geom\" in edges_sql.");
    return hierarchy.image.frame();
}

Map::Map(Hierarchy& opened, FunctionCallInfo fcinfo, TimestampTz time)
    : hierarchy(opened),
      image(hierarchy.image),
      frame(frame_of(hierarchy)),
      call_(fcinfo),
      max_distance_(PG_GETARG_FLOAT8(PG_NARGS() - 1)),
      traffic_(hierarchy.router.traffic(time)),
      time_(hierarchy.clock.phase(time)) {
    if (!(max_distance_ >= 0)) throw Error(Fault::invalid_value, "max_distance must be zero or more metres");
}

bool to_network(FunctionCallInfo fcinfo, const Hierarchy& hierarchy, int32_t srid, std::span<XY> positions,
                bool any_srid) {
    const int32_t own = frame_of(hierarchy).system.srid;
    if (srid == 0 || srid == own) return true;
    if (own == 0)
        throw Error(Fault::invalid_value,
                    concat("a point has SRID ", srid, ", but hierarchy \"",
                           Table(hierarchy.table, NoLock).name(), "\" has none"),
                    "Without one, points cannot be transformed to the network's coordinates.",
                    "Build it again with ST_SetSRID(geom, ...) in edges_sql. If the point already has the "
                    "network's coordinates, give ST_SetSRID(point, 0).");
    Transformer*& kept = CallSite::of(fcinfo).transformer;
    if (kept == nullptr) kept = Transformer::create(fcinfo->flinfo->fn_mcxt);
    Transformer& transformer = *kept;
    return (!any_srid || transformer.knows(srid)) && transformer.transform(positions, srid, own) &&
           std::ranges::all_of(positions, is_possible);
}

std::optional<Spot> Map::spot(Datum ewkb) {
    read_ewkb(bytes_of(call([&] { return DatumGetByteaPP(ewkb); })), geometry_);
    const Vector<XY>& points = geometry_.points;
    if (geometry_.kind != Geometry::Kind::point &&
        (geometry_.kind != Geometry::Kind::line || points.size() > 2))
        throw BadPoint(Fault::invalid_value, "a place must be a single point",
                       "A line of two points will do too: it is its last point, heading that way.",
                       "Use ST_PointOnSurface or ST_Centroid.");
    if (points.empty()) return std::nullopt;
    for (const XY point : points)
        if (!is_possible(point))
            throw BadPoint(Fault::invalid_value, "a point has an impossible coordinate",
                           concat("It is (", point.x, ", ", point.y, ")."));
    const XY given = points.back();
    if (!to_network(call_, hierarchy, geometry_.srid, geometry_.points, in_set_)) {
        warn_of_point(concat("point (", given.x, ", ", given.y, ") cannot be transformed from SRID ",
                             geometry_.srid, " to ", frame.system.srid),
                      concat(swapped_hint, "Otherwise check the SRID."));
        return std::nullopt;
    }
    const XY from = frame.nearby(points.front());
    const XY to = frame.nearby(points.back());
    const bool moves = from.x != to.x || from.y != to.y;
    return Spot{points.back(), moves ? std::optional(XY{to.x - from.x, to.y - from.y}) : std::nullopt,
                max_distance_};
}

Site Map::site(std::optional<Datum> ewkb, End end) { return site_of(ewkb ? spot(*ewkb) : std::nullopt, end); }

Site Map::site_of(const std::optional<Spot>& asked, End end) {
    if (!asked) return {};
    Site site(traffic_, time_, *asked, end);
    if (!site.nearest)
        warn_of_point(concat("point (", asked->point.x, ", ", asked->point.y, ") is more than ",
                             max_distance_, " m from any road", asked->heading ? " with its heading" : ""),
                      concat(swapped_hint, "Otherwise check the SRID, or raise max_distance."));
    return site;
}

std::optional<Spot> Map::spot_in_set(std::optional<Datum> ewkb) try {
    in_set_ = true;
    return ewkb ? spot(*ewkb) : std::nullopt;
} catch (const BadPoint& error) {
    warn_of_point(error.report.message, error.report.hint);
    return {};
}

void Map::question_missing(const Site& from, const Site& to) {
    if (!questions_missing() || !from.nearest || !to.nearest) return;
    --questions_left_;
    // A search of its own, since a matrix may be using the router's.
    Search search(image);
    if (search.time<false>(traffic_.predicted(), from.place.fallback(), to.place.fallback(), time_, false)
            .time == never)
        return;
    questions_left_ = 0;
    if (first_warning_of_statement(Warning::cut_off_point))
        warn({concat("closures leave no route from edge ", from.nearest->edge_id, " to edge ",
                     to.nearest->edge_id),
              "Incidents close every way between the roads that the two points join. Only the first "
              "such trip in a statement is reported.",
              "Give each closure an end, or move the point to a road that leads somewhere."});
}

void Map::question(const Snap& snap) {
    constexpr double far = 50;  // metres, beyond the nearest road
    if (snap.distance > snap.passed_over + far && first_warning_of_statement(Warning::moved_point))
        warn({concat("a point was joined to edge ", snap.edge_id, " at ", std::round(snap.distance),
                     " m, although a road is at ", std::round(snap.passed_over), " m"),
              "That road is closed, runs another way, is not snappable, or is not connected to the rest of "
              "the "
              "network. Only the first such point in a statement is reported.",
              "If roads cross there without sharing a vertex, split them at their crossings."});
}

Cell trajectory_cell(int32_t srid, Vector<TimedPoint> points, TimestampTz departure) {
    Seconds before = -never;
    for (TimedPoint& point : points)
        before = point.time =
            std::max(unix_seconds(add_seconds(departure, point.time)), std::nextafter(before, never));
    return bytes_cell(trajectory_ewkb(points, srid));
}

Spots Map::spots_in(int index, const char* name) {
    Spots spots;
    for (const std::optional<Datum> point : array_argument(call_, index, name)) {
        checkpoint();
        spots.push_back(spot_in_set(point));
    }
    return spots;
}

Sites::Sites(Map& map, const Spots& spots, End end) {
    for (const std::optional<Spot>& spot : spots) {
        checkpoint();
        places.push_back(sites.emplace_back(map.site_of(spot, end)).place);
    }
}

}  // namespace tch::pg
