// Queries that choose: the nearest candidates, the cheapest route, and alternative ones.
#include "pg/sql/queries/choices.h"

#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/results.h"
#include "pg/sql/queries/trip_arguments.h"
#include "pg/store/shared_state.h"
#include "query/routes/cheapest.h"

namespace tch::pg {
namespace {

constexpr int32 most_routes = 100;

void require_argument(bool holds, const char* name, double given, const std::string& rule) {
    if (!holds)
        throw Error(Fault::invalid_value, concat("argument \"", name, "\" must be ", rule),
                    concat("It is ", given, "."));
}

void add_route(Rows& rows, const Image& image, size_t number, const Path& path, TimestampTz departure) {
    const Seconds time = path.time_at(path.searched);
    const Amounts amounts = path.amounts(image);
    rows.add(static_cast<int32>(number), time, add_seconds(departure, time), length_cell(amounts),
             amounts.extra_cost(), edges_cell(image, path.roads));
}

}  // namespace

double price_argument(FunctionCallInfo fcinfo, const Image& image) {
    const double price = PG_GETARG_FLOAT8(3);
    require_argument(price >= 0, "seconds_per_unit", price, "zero or more");
    if (image.format() < 2 && first_warning_of_statement(Warning::no_extra_costs))
        warn({"the hierarchy is too old to have extra costs", "The cheapest route is therefore the quickest.",
              "Build it again with replace => true."});
    return price;
}

AlternativesRequest alternatives_arguments(FunctionCallInfo fcinfo) {
    const int32 routes = PG_GETARG_INT32(4);
    const double stretch = PG_GETARG_FLOAT8(5);
    const double shared = PG_GETARG_FLOAT8(6);
    require_argument(routes >= 1 && routes <= most_routes, "routes", routes,
                     concat("from 1 to ", most_routes));
    require_argument(stretch >= 1, "stretch", stretch, "1 or more");
    require_argument(shared >= 0 && shared <= 1, "shared", shared, "from 0 to 1");
    return {static_cast<size_t>(routes), stretch, shared};
}

size_t count_argument(FunctionCallInfo fcinfo) {
    const int32 count = PG_GETARG_INT32(3);
    require_argument(count >= 0, "k", count, "zero or more");
    return static_cast<size_t>(count);
}

void add_nearest(Rows& rows, std::span<const Near> found, TimestampTz departure) {
    for (const Near near : found)
        rows.add(static_cast<int32>(near.position + 1), near.travel_time,
                 add_seconds(departure, near.travel_time));
}

TCH_SLOW_FUNCTION(tch_nearest) {
    Rows rows(fcinfo);
    const size_t count = count_argument(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(4));
    const bool inbound = PG_GETARG_BOOL(5);
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    const Place target{seeds_at(hierarchy.image, hierarchy.vertex(PG_GETARG_INT64(1)).value_or(no_vertex),
                                inbound ? End::destination : End::origin)};
    const Vector<Place> candidates = VertexArray(hierarchy, fcinfo, 2, "candidates")
                                         .places(hierarchy.image, inbound ? End::origin : End::destination);
    add_nearest(rows, nearest(hierarchy.router, {target, count, departure, inbound}, candidates), departure);
    return 0;
}

TCH_SLOW_FUNCTION(tch_cheapest) {
    Rows rows(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(4));
    const Trip trip(fcinfo);
    const double price = price_argument(fcinfo, trip.hierarchy.image);
    const MemoryLimit limit = query_memory_limit();
    if (const std::optional<Path> path = cheapest(trip.router, trip.hierarchy.price_metrics, trip.origin,
                                                  trip.destination, departure, price))
        add_route(rows, trip.hierarchy.image, 1, *path, departure);
    return 0;
}

TCH_SLOW_FUNCTION(tch_alternatives) {
    Rows rows(fcinfo);
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(3));
    const AlternativesRequest request = alternatives_arguments(fcinfo);
    const Trip trip(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    size_t number = 0;
    for (const Path& path : alternatives(trip.router, trip.origin, trip.destination, departure, request))
        add_route(rows, trip.hierarchy.image, ++number, path, departure);
    return 0;
}

}  // namespace tch::pg
