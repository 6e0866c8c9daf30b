// Points as arguments. They come as EWKB in any SRID, from the wrappers of the extension tch_postgis.
#pragma once

#include "geo/site.h"
#include "geo/trajectory.h"
#include "geometry/ewkb.h"
#include "pg/server/rows.h"
#include "pg/store/hierarchy.h"

namespace tch::pg {

// Throws if it was built without geometry.
const Frame& frame_of(const Hierarchy& hierarchy);

// Transforms places to the network's SRID. False if it cannot, which with `any_srid` covers
// an unknown SRID too.
bool to_network(FunctionCallInfo fcinfo, const Hierarchy& hierarchy, int32_t srid, std::span<XY> positions,
                bool any_srid = false);

using Spots = Vector<std::optional<Spot>>;

// For a function that has the hierarchy first, and max_distance last.
class Map {
  public:
    // Roads that are closed for good by `time` are passed over.
    Map(FunctionCallInfo fcinfo, TimestampTz time) : Map(open_hierarchy(fcinfo), fcinfo, time) {}
    Map(Hierarchy& opened, FunctionCallInfo fcinfo, TimestampTz time);

    // Without a nearest edge for NULL, for an empty point, and for one that is too far off or cannot be
    // transformed. Throws for what is no point.
    Site site(std::optional<Datum> ewkb, End end);
    // The same in two steps for a member of a set, which draws a warning instead.
    std::optional<Spot> spot_in_set(std::optional<Datum> ewkb);
    Spots spots_in(int index, const char* name);  // of an argument that is an array
    Site site_of(const std::optional<Spot>& asked, End end);

    // Warns if the trip had to start or end far from the road beside its point.
    static void question(const Snap& snap);
    static void question(const Site& from, const Site& to, bool by_fallback) {
        question(from.choice(by_fallback));
        question(to.choice(by_fallback));
    }

    // For a trip without a route. Warns if it would have one but for incidents.
    void question_missing(const Site& from, const Site& to);
    // Whether that still does anything. Each call costs a search, and a matrix may have many such trips.
    bool questions_missing() const {
        return traffic_.conditions().incidents != nullptr && questions_left_ > 0;
    }

    // Whether the caller must cut shapes at the antimeridian. It does so only for degrees: a projection's
    // shape runs on past it.
    bool is_shifted() const {
        return frame.shifted != 0 && frame.system.kind == CoordinateSystem::Kind::geographic;
    }

    Hierarchy& hierarchy;
    const Image& image;
    const Frame& frame;

  private:
    std::optional<Spot> spot(Datum ewkb);

    FunctionCallInfo call_;
    double max_distance_;
    Traffic traffic_;
    Seconds time_;
    bool in_set_ = false;
    int questions_left_ = 100;
    Geometry geometry_;
};

// With epoch seconds as M.
Cell trajectory_cell(int32_t srid, Vector<TimedPoint> points, TimestampTz departure);
inline Cell trajectory_cell(const Map& map, Vector<TimedPoint> points, TimestampTz departure) {
    return trajectory_cell(map.frame.system.srid, std::move(points), departure);
}

struct Sites {
    Sites(Map& map, const Spots& spots, End end);

    Vector<Site> sites;
    Vector<Place> places;
};

// The arguments origin and destination, which follow the hierarchy.
struct PointPair {
    PointPair(Map& map, FunctionCallInfo fcinfo)
        : from(map.site(PG_GETARG_DATUM(1), End::origin)),
          to(map.site(PG_GETARG_DATUM(2), End::destination)),
          map_(map) {}
    PointPair(Map& map, const std::optional<Spot>& origin, const std::optional<Spot>& destination)
        : from(map.site_of(origin, End::origin)), to(map.site_of(destination, End::destination)), map_(map) {}

    // Returns attempt(origin, destination), which gives an optional, as between_places() does.
    template <class Attempt>
    auto search(Attempt attempt) {
        if (!from.nearest || !to.nearest) return decltype(attempt(Seeds(), Seeds()))();
        auto [found, fell_back] = between_places(from.place, to.place, attempt);
        by_fallback = fell_back;
        found ? Map::question(from, to, by_fallback) : map_.question_missing(from, to);
        start = from.choice(by_fallback).position;
        return std::move(found);
    }

    Site from;
    Site to;
    // Of the trip that was found.
    XY start{};
    bool by_fallback = false;

  private:
    Map& map_;
};

}  // namespace tch::pg
