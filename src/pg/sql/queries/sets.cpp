// Queries about many vertices: matrices, reach and trips through stops.
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/results.h"
#include "query/matrix.h"
#include "query/reach.h"
#include "query/via.h"

namespace tch::pg {
namespace {

Vector<Seconds> dwell_argument(FunctionCallInfo fcinfo, int index, size_t stop_count) {
    if (PG_ARGISNULL(index)) return Vector<Seconds>(stop_count);
    Vector<Seconds> dwell;
    for (const std::optional<Datum> element : array_argument(fcinfo, index, "dwell"))
        dwell.push_back(element ? interval_length(*element, "dwell") : 0);
    if (dwell.size() != stop_count)
        throw Error(Fault::invalid_value, "argument \"dwell\" must have one entry for each stop",
                    concat("It has ", dwell.size(), ", and \"stops\" has ", stop_count, "."),
                    "Give '0' for the first and the last stop if the vehicle does not wait there.");
    return dwell;
}

Datum matrix_of_vertices(FunctionCallInfo fcinfo, bool exact, bool measured) {
    Rows rows(fcinfo);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    const VertexArray sources(hierarchy, fcinfo, 1, "sources");
    const VertexArray targets(hierarchy, fcinfo, 2, "targets");
    const Vector<Place> starts = sources.places(hierarchy.image, End::origin);
    const Vector<Place> ends = targets.places(hierarchy.image, End::destination);
    const MatrixRequest request{starts, ends, time, PG_GETARG_BOOL(4), exact, measured};
    matrix(hierarchy.router, request, [&](size_t i, std::span<const std::optional<TripTimes>> trips) {
        for (size_t j = 0; j < trips.size(); ++j)
            add_cell(rows, sources.ids[i], targets.ids[j], trips[j], time, request.arrive_by);
    });
    return 0;
}

}  // namespace

TCH_SLOW_FUNCTION(tch_matrix) { return matrix_of_vertices(fcinfo, PG_GETARG_BOOL(5), false); }

TCH_SLOW_FUNCTION(tch_cost_matrix) { return matrix_of_vertices(fcinfo, true, true); }

TCH_SLOW_FUNCTION(tch_reach) {
    Rows rows(fcinfo);
    const Seconds within = within_argument(fcinfo, 2);
    const TimestampTz time = finite(PG_GETARG_TIMESTAMPTZ(3));
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const std::optional<Vertex> origin = hierarchy.vertex(PG_GETARG_INT64(1));
    if (!origin) return 0;
    const MemoryLimit limit = query_memory_limit();
    const Image& image = hierarchy.image;
    reach(hierarchy.router, std::array{*origin}, within, time, PG_GETARG_BOOL(4),
          [&](const Reached& reached) {
              rows.add(image.vertex_ids[reached.vertex],
                       reached.road ? image.road_edges[*reached.road] : int64{-1}, reached.travel_time);
          });
    return 0;
}

// Not STRICT, since `dwell` may be NULL.
TCH_FUNCTION(tch_via) {
    Rows rows(fcinfo);
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2)) return 0;
    const TimestampTz departure = finite(PG_GETARG_TIMESTAMPTZ(2));
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    const VertexArray stops(hierarchy, fcinfo, 1, "stops");
    const Vector<ViaLeg> legs =
        via(hierarchy.router, stops.vertices, departure, dwell_argument(fcinfo, 3, stops.ids.size()));
    for (size_t i = 0; i < legs.size(); ++i) {
        const ViaLeg& leg = legs[i];
        const Cell arrival = leg.travel_time ? Cell(add_seconds(*leg.departure, *leg.travel_time)) : Cell();
        rows.add(static_cast<int32>(i + 1), stops.ids[i], stops.ids[i + 1], leg.departure, arrival,
                 leg.travel_time, leg.travel_time ? edges_cell(hierarchy.image, leg.roads) : Cell());
    }
    return 0;
}

}  // namespace tch::pg
