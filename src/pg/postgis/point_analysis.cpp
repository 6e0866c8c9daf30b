// The twins, for points, of the functions in pg/sql/queries/analysis.cpp.
#include "geo/outline.h"
#include "geo/reached_roads.h"
#include "pg/postgis/map.h"
#include "pg/server/clock.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/analysis.h"
#include "pg/sql/queries/arrays.h"

namespace tch::pg {
namespace {

// The two arrays of points that follow the hierarchy. They are read once, and may be joined to the roads for
// many times.
class PointSets {
  public:
    PointSets(Map& map, const char* from, const char* to)
        : sources_(map.spots_in(1, from)), targets_(map.spots_in(2, to)) {
        for (size_t i = 0; i < sources_.size(); ++i) places.names.emplace_back(static_cast<int32>(i + 1));
        join(map);
    }

    void join(Map& map) {
        places.sources = places_of(map, sources_, End::origin);
        places.targets = places_of(map, targets_, End::destination);
    }

    PlaceSets places;

  private:
    static Vector<Place> places_of(Map& map, const Spots& spots, End end) {
        Sites given(map, spots, end);
        for (const Site& site : given.sites)
            if (site.nearest) Map::question(site.connected(end));
        return std::move(given.places);
    }

    Spots sources_;
    Spots targets_;
};

}  // namespace

TCH_SLOW_FUNCTION(tch_ewkb_matrices) {
    Rows rows(fcinfo);
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    std::optional<PointSets> points;
    add_matrices(rows, fcinfo, hierarchy.router, true, [&](TimestampTz departure) -> const PlaceSets& {
        Map map(hierarchy, fcinfo, departure);
        if (!points) return points.emplace(map, "sources", "targets").places;
        points->join(map);
        return points->places;
    });
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_accessibility) {
    Rows rows(fcinfo);
    if (lacks_accessibility_argument(fcinfo)) return 0;
    Map map(fcinfo, finite(PG_GETARG_TIMESTAMPTZ(5)));
    const MemoryLimit limit = query_memory_limit();
    add_accessibility(rows, fcinfo, map.hierarchy.router, PointSets(map, "origins", "destinations").places);
    return 0;
}

TCH_SLOW_FUNCTION(tch_ewkb_catchments) {
    Rows rows(fcinfo);
    const Seconds within = within_argument(fcinfo, 2);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    const bool arrive_by = PG_GETARG_BOOL(4);
    const End end = arrive_by ? End::destination : End::origin;
    Map map(fcinfo, time);
    const MemoryLimit limit = query_memory_limit();
    const Sites given(map, map.spots_in(1, "sources"), end);
    Vector<int32> names;
    Vector<Seeds> seeds;
    Vector<XY> positions;
    for (size_t i = 0; i < given.sites.size(); ++i) {
        if (!given.sites[i].nearest) continue;
        const Snap& source = given.sites[i].connected(end);
        Map::question(source);
        names.push_back(static_cast<int32>(i + 1));
        seeds.push_back(source.seeds);
        positions.push_back(source.position);
    }
    if (names.empty()) return 0;
    const Vector<ReachedRoads> roads = reached_roads(map.hierarchy.router, seeds, within, time, arrive_by);
    Claims claims(map.frame, roads, positions);
    const int32 srid = map.frame.system.srid;
    for (size_t i = 0; i < names.size(); ++i)
        rows.add(names[i],
                 bytes_cell(multi_polygon_ewkb(
                     Outliner(map.image, roads[i].lines, roads[i].whole, positions[i], &claims)
                         .outline(roads[i].lines),
                     srid)),
                 bytes_cell(multi_line_ewkb(roads[i].lines, srid)), map.is_shifted());
    return 0;
}

TCH_FUNCTION(tch_ewkb_flows) {
    Rows rows(fcinfo);
    const TripRows trips = flow_trips(fcinfo, true);
    Hierarchy& hierarchy = open_latest_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    add_flows(rows, hierarchy.router, trips, [&](size_t i, End end) {
        const std::span<const std::byte> ewkb = trips.points[2 * i + (end == End::origin ? 0 : 1)];
        if (ewkb.empty()) return Place();
        Map map(hierarchy, fcinfo, trips.rows[i].departure.value_or(0));
        const Datum point = bytes_cell(ewkb).value;
        const std::optional<Spot> spot = map.spot_in_set(point);
        call([&] { pfree(DatumGetPointer(point)); });
        return map.site_of(spot, end).place;
    });
    return 0;
}

}  // namespace tch::pg
