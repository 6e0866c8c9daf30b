// trips_sql, to the trips that can be believed.
#pragma once

#include "learn/trips.h"
#include "pg/postgis/learning.h"

namespace tch::pg {

struct SiftedTrips {
    size_t rows = 0;
    Vector<RealTrip> trips;
    RoutedTrips routed;
};

// Within InputQueries::read. Tells the user what was left out and why, and throws if that is all of them.
SiftedTrips read_trips(FunctionCallInfo fcinfo, const InputQuery& query, const Subject& subject,
                       bool keep_routes);

}  // namespace tch::pg
