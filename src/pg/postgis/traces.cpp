#include "pg/postgis/traces.h"

#include "gps/drives.h"
#include "pg/postgis/map.h"
#include "pg/server/rows.h"
#include "pg/server/settings.h"
#include "pg/store/shared_state.h"

namespace tch::pg {
namespace {

// Those that cannot be transformed become impossible.
void transform_fixes(FunctionCallInfo fcinfo, const Hierarchy& hierarchy, int32_t srid,
                     std::span<Fix> fixes) {
    constexpr size_t most_at_once = 4096;
    checkpoint();
    if (fixes.size() <= most_at_once) {
        Vector<XY> positions(fixes.size());
        std::ranges::transform(fixes, positions.begin(), &Fix::position);
        const bool done =
            std::ranges::all_of(positions, is_possible) && to_network(fcinfo, hierarchy, srid, positions);
        for (size_t i = 0; i < fixes.size() && (done || fixes.size() == 1); ++i)
            fixes[i].position = done ? positions[i] : XY{never, never};
        if (done || fixes.size() == 1) return;
    }
    transform_fixes(fcinfo, hierarchy, srid, fixes.first(fixes.size() / 2));
    transform_fixes(fcinfo, hierarchy, srid, fixes.subspan(fixes.size() / 2));
}

}  // namespace

void add_fixes(const Geometry& geometry, Trace& trace) {
    if (geometry.kind == Geometry::Kind::other)
        throw Error(Fault::invalid_value, "a trace must be a LineString", {},
                    "Make one with ST_MakeLine(ST_PointM(lon, lat, extract(epoch FROM seen_at), 4326) ORDER "
                    "BY seen_at).");
    trace.timed = !geometry.measures.empty();
    for (size_t i = 0; i < geometry.points.size(); ++i)
        trace.fixes.push_back({geometry.points[i], trace.timed ? geometry.measures[i] : 0});
}

void prepare(FunctionCallInfo fcinfo, const Hierarchy& hierarchy, int32_t srid, double accuracy,
             Trace& trace) {
    const Frame& frame = frame_of(hierarchy);
    if (srid != 0 && srid != frame.system.srid && !trace.fixes.empty())
        transform_fixes(fcinfo, hierarchy, srid, trace.fixes);
    clean(trace, frame, accuracy);
}

TCH_SLOW_FUNCTION(tch_ewkb_match) {
    Rows rows(fcinfo);
    const double accuracy = PG_GETARG_FLOAT8(2);
    if (!(accuracy > 0 && accuracy <= 1000))
        throw Error(Fault::invalid_value, "accuracy must be above 0 and at most 1000 metres",
                    concat("It is ", accuracy, "."));
    // No map is truer than this.
    const double error = std::max(accuracy, 1.0);
    Hierarchy& hierarchy = open_hierarchy(fcinfo);
    const MemoryLimit limit = query_memory_limit();
    Trace trace;
    Geometry geometry;
    read_ewkb(bytes_of(call([&] { return PG_GETARG_BYTEA_PP(1); })), geometry);
    add_fixes(geometry, trace);
    const int32_t srid = std::exchange(geometry, {}).srid;
    const size_t given = trace.fixes.size();
    prepare(fcinfo, hierarchy, srid, error, trace);

    Matcher matcher(hierarchy.image, hierarchy.road_facts, error);
    int32 seq = 0;
    each_drive(hierarchy.image, matcher, trace, [&](const Drive& drive) {
        const TimestampTz entered = from_unix_seconds(drive.entered);
        rows.add(++seq, drive.part, drive.edge_id, drive.reverse, drive.from_fraction, drive.to_fraction,
                 trace.timed ? Cell(entered) : Cell(),
                 trace.timed ? Cell(seconds(from_unix_seconds(drive.left) - entered)) : Cell(), drive.length);
    });
    if (seq == 0 && given > 1 && first_warning_of_statement(Warning::unmatched_trace))
        warn({"a trace drives along no road", "It has no rows. Only the first in a statement is reported.",
              "Are longitude and latitude swapped? Otherwise check the SRID, and that M is seconds, or raise "
              "accuracy."});
    return 0;
}

}  // namespace tch::pg
