// What the functions for many places share with their twins for points.
#pragma once

#include <functional>

#include "pg/input/trip_rows.h"
#include "pg/server/rows.h"
#include "query/router.h"

namespace tch::pg {

// The two arrays of places that follow the hierarchy.
struct PlaceSets {
    Vector<Place> sources;
    Vector<Place> targets;
    Vector<Cell> names;  // of the sources
};

// Points may join other roads at other times.
void add_matrices(Rows& rows, FunctionCallInfo fcinfo, Router& router, bool points,
                  const std::function<const PlaceSets&(TimestampTz)>& places_at);

// Whether any argument but `weights` is NULL.
bool lacks_accessibility_argument(FunctionCallInfo fcinfo);
void add_accessibility(Rows& rows, FunctionCallInfo fcinfo, Router& router, const PlaceSets& places);

// They are read before the hierarchy is opened, since trips_sql may use that too.
TripRows flow_trips(FunctionCallInfo fcinfo, bool with_points);
// place_of(row, end) is only called for rows with a departure.
void add_flows(Rows& rows, Router& router, const TripRows& trips,
               const std::function<Place(size_t, End)>& place_of);

}  // namespace tch::pg
