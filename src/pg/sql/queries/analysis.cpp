#include "pg/sql/queries/analysis.h"

#include "pg/server/clock.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/store/shared_state.h"
#include "pg/store/table.h"
#include "query/accessibility.h"
#include "query/flows.h"
#include "query/matrices.h"
#include "query/reach.h"

namespace tch::pg {
namespace {

constexpr int weights_argument = 3;

PlaceSets vertex_sets(const Hierarchy& hierarchy, FunctionCallInfo fcinfo, const char* from, const char* to) {
    const VertexArray sources(hierarchy, fcinfo, 1, from);
    return {sources.places(hierarchy.image, End::origin),
            VertexArray(hierarchy, fcinfo, 2, to).places(hierarchy.image, End::destination),
            {sources.ids.begin(), sources.ids.end()}};
}

Vector<double> weights_of(FunctionCallInfo fcinfo, size_t count) {
    Vector<double> weights(PG_ARGISNULL(weights_argument) ? count : 0, 1);
    if (PG_ARGISNULL(weights_argument)) return weights;
    for (const std::optional<Datum> element : array_argument(fcinfo, weights_argument, "weights")) {
        weights.push_back(element ? DatumGetFloat8(*element) : 0);
        if (!std::isfinite(weights.back()))
            throw Error(Fault::invalid_value, "argument \"weights\" must have finite numbers",
                        concat("Element ", weights.size(), " is ", weights.back(), "."));
    }
    if (weights.size() != count)
        throw Error(Fault::invalid_value, "argument \"weights\" must have one entry for each destination",
                    concat("It has ", weights.size(), ", and \"destinations\" has ", count, "."),
                    "Make both with array_agg in one query, or give NULL to count places.");
    return weights;
}

// A float4[], in the layout of utils/array.h. The server's own way to make one takes longer than finding its
// times.
class TimesArray {
  public:
    // It lasts until the next call.
    Cell of(std::span<const RoughTime> times) {
        const auto count = static_cast<int>(times.size());
        const bool has_nulls =
            !std::ranges::all_of(times, [](RoughTime time) { return static_cast<bool>(time); });
        const size_t head = count == 0  ? sizeof(ArrayType)
                            : has_nulls ? ARR_OVERHEAD_WITHNULLS(1, count)
                                        : ARR_OVERHEAD_NONULLS(1);
        words_.assign((head + times.size_bytes()) / sizeof(Datum) + 1, 0);
        auto* array = reinterpret_cast<ArrayType*>(words_.data());
        *array = {0, count == 0 ? 0 : 1, has_nulls ? static_cast<int32>(head) : 0, FLOAT4OID};
        if (count > 0) {
            ARR_DIMS(array)[0] = count;
            ARR_LBOUND(array)[0] = 1;
        }
        // A NULL is a clear bit, and takes no room among the values.
        char* end = reinterpret_cast<char*>(array) + head;
        bits8* present = ARR_NULLBITMAP(array);
        for (size_t i = 0; i < times.size(); ++i) {
            if (!times[i]) continue;
            if (has_nulls) present[i / BITS_PER_BYTE] |= 1U << (i % BITS_PER_BYTE);
            std::memcpy(end, &times[i].seconds, sizeof(float4));
            end += sizeof(float4);
        }
        SET_VARSIZE(array, end - reinterpret_cast<char*>(array));
        return static_cast<const void*>(array);
    }

  private:
    Vector<Datum> words_;
};

}  // namespace

void add_matrices(Rows& rows, FunctionCallInfo fcinfo, Router& router, bool points,
                  const std::function<const PlaceSets&(TimestampTz)>& places_at) {
    // That many take 8 GB of temporary files, where a row's head is as large as 16 of them.
    constexpr double most_cells = 2e9;
    constexpr size_t cells_in_head = 16;
    Vector<TimestampTz> departures;
    for (const std::optional<Datum> given : array_argument(fcinfo, 3, "departures"))
        if (given) departures.push_back(finite(DatumGetTimestampTz(*given)));
    // Only incidents make a point join another road at another time.
    const size_t together = points && router.conditions().incidents != nullptr ? 1 : departures.size();
    TimesArray array;
    for (size_t first = 0; first < departures.size(); first += together) {
        const PlaceSets& places = places_at(departures[first]);
        if (static_cast<double>(departures.size()) *
                static_cast<double>(places.sources.size() * (places.targets.size() + cells_in_head)) >
            most_cells)
            throw Error(Fault::limit, "the matrices are too large", "They may have 2 billion cells together.",
                        "Split the departures or the sources over several calls.");
        matrices(router, places.sources, places.targets, std::span(departures).subspan(first, together),
                 [&](size_t departure, size_t source, std::span<const RoughTime> times) {
                     rows.add(departures[first + departure], places.names[source], array.of(times));
                 });
    }
}

bool lacks_accessibility_argument(FunctionCallInfo fcinfo) {
    for (int i = 0; i < PG_NARGS(); ++i)
        if (i != weights_argument && PG_ARGISNULL(i)) return true;
    return false;
}

void add_accessibility(Rows& rows, FunctionCallInfo fcinfo, Router& router, const PlaceSets& places) {
    constexpr size_t most_rows = 200'000'000;
    const Limits limits(fcinfo, 4);
    if (places.sources.size() * limits.lengths.size() > most_rows)
        throw Error(Fault::limit, "the result is too large", concat("It may have ", most_rows, " rows."),
                    "Split the origins over several calls.");
    const MatrixRequest request{places.sources, places.targets, finite(PG_GETARG_TIMESTAMPTZ(5)),
                                PG_GETARG_BOOL(6), true};
    accessibility(router, request, weights_of(fcinfo, places.targets.size()), limits.lengths,
                  [&](size_t i, std::span<const double> totals) {
                      // Of a place that is not on the network nothing is known, which is not the same as
                      // nothing in reach.
                      for (size_t k = 0; k < totals.size(); ++k)
                          rows.add(places.names[i], limits.cells[k],
                                   places.sources[i].seeds.empty() ? Cell() : Cell(totals[k]));
                  });
}

TripRows flow_trips(FunctionCallInfo fcinfo, bool with_points) {
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const MemoryLimit limit = query_memory_limit();
    const InputQueries inputs;
    const InputQuery query = inputs.prepare("trips_sql", text_argument(fcinfo, 1));
    TripRows trips;
    inputs.read([&] { trips = read_trip_rows(query, with_points); });
    inputs.close();
    return trips;
}

void add_flows(Rows& rows, Router& router, const TripRows& trips,
               const std::function<Place(size_t, End)>& place_of) {
    Flows flows(router);
    size_t missed = 0;
    size_t first_missed = 0;
    for (size_t i = 0; i < trips.rows.size(); ++i) {
        checkpoint();
        const TripRows::Row& row = trips.rows[i];
        if (row.departure &&
            flows.add(place_of(i, End::origin), place_of(i, End::destination), *row.departure, row.weight))
            continue;
        if (missed++ == 0) first_missed = i + 1;
    }
    if (missed > 0 && first_warning_of_statement(Warning::missed_trips))
        warn({concat("left out ", missed, " of ", counted(trips.rows.size(), "trip", "trips")),
              concat("They have no route, or lack a place or a departure. The first is row ", first_missed,
                     ".")});
    for (const Flow flow : flows.sums()) rows.add(flow.edge_id, flow.reverse, flow.trips);
}

TCH_SLOW_FUNCTION(tch_matrices) {
    Rows rows(fcinfo);
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    const PlaceSets places = vertex_sets(hierarchy, fcinfo, "sources", "targets");
    add_matrices(rows, fcinfo, hierarchy.router, false,
                 [&](TimestampTz /*departure*/) -> const PlaceSets& { return places; });
    return 0;
}

// Not STRICT, since `weights` may be NULL.
TCH_SLOW_FUNCTION(tch_accessibility) {
    Rows rows(fcinfo);
    if (lacks_accessibility_argument(fcinfo)) return 0;
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    add_accessibility(rows, fcinfo, hierarchy.router,
                      vertex_sets(hierarchy, fcinfo, "origins", "destinations"));
    return 0;
}

TCH_SLOW_FUNCTION(tch_catchments) {
    Rows rows(fcinfo);
    const Seconds within = within_argument(fcinfo, 2);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const Image& image = hierarchy.image;
    const MemoryLimit limit = query_memory_limit();
    const VertexArray sources(hierarchy, fcinfo, 1, "sources");
    reach(hierarchy.router, sources.vertices, within, time, PG_GETARG_BOOL(4), [&](const Reached& reached) {
        rows.add(image.vertex_ids[reached.vertex], sources.ids[reached.origin],
                 reached.road ? image.road_edges[*reached.road] : int64{-1}, reached.travel_time);
    });
    return 0;
}

TCH_FUNCTION(tch_flows) {
    Rows rows(fcinfo);
    const TripRows trips = flow_trips(fcinfo, false);
    Hierarchy& hierarchy = open_latest_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    add_flows(rows, hierarchy.router, trips, [&](size_t i, End end) {
        const std::optional<int64_t> node = trips.rows[i].nodes.at(end == End::origin ? 0 : 1);
        return Place{
            seeds_at(hierarchy.image, node ? hierarchy.vertex(*node).value_or(no_vertex) : no_vertex, end)};
    });
    return 0;
}

}  // namespace tch::pg
