// tch_learn.
#include "learn/learner.h"
#include "pg/input/cursor.h"
#include "pg/input/literals.h"
#include "pg/postgis/learned_tables.h"
#include "pg/postgis/learning.h"
#include "pg/postgis/traces.h"
#include "pg/server/rows.h"
#include "pg/server/settings.h"
#include "pg/store/activity.h"

namespace tch::pg {
namespace {

constexpr double usual_accuracy = 10;

// A row is a whole trace, or with seen_at one fix of one.
struct TraceColumns {
    explicit TraceColumns(Cursor& rows)
        : id(rows.required("id", Content::label)),
          geom(rows.optional("geom", Content::geometry)),
          seen_at(rows.columns().find("seen_at", Content::timestamp, geom ? Need::optional : Need::required)),
          lon(rows.columns().find("lon", Content::number, geom ? Need::lenient : Need::required)),
          lat(rows.columns().find("lat", Content::number, geom ? Need::lenient : Need::required)) {}

    const Column& id;
    const Column& geom;
    const Column& seen_at;
    const Column& lon;
    const Column& lat;
};

// Fixes come in any order, so the server brings each trace's together, on disk if need be.
InputQuery prepare_traces(const InputQueries& inputs, const std::string& sql) {
    InputQuery query = inputs.prepare("traces_sql", sql);
    std::optional<int> id_column;
    inputs.read([&] {
        Cursor rows(query);
        const TraceColumns columns(rows);
        if (columns.seen_at && columns.id) id_column = columns.id.index + 1;
        rows.close();
    });
    if (!id_column) return query;
    // Without any semicolon, and what follows that.
    const RawStmt* parsed = call(
        [&] { return static_cast<RawStmt*>(linitial(raw_parser(query.text.c_str(), RAW_PARSE_DEFAULT))); });
    const std::string text =
        query.text.substr(parsed->stmt_location, parsed->stmt_len > 0 ? parsed->stmt_len : query.text.size());
    return inputs.prepare("traces_sql",
                          concat("SELECT * FROM (", text, "\n) AS fixes ORDER BY ", *id_column));
}

class TraceReader {
  public:
    TraceReader(FunctionCallInfo fcinfo, const Subject& subject, Learner& learner)
        : call_(fcinfo), subject_(subject), learner_(learner) {}

    void read(const InputQuery& query) {
        Meter::begin(Meter::Phase::matching);
        Cursor rows(query);
        const TraceColumns columns(rows);
        if (!columns.seen_at) rows.fetch_few();
        std::string id;
        while (rows.next()) {
            const std::optional<std::string_view> own = rows.name(columns.id);
            if (columns.seen_at && !own)
                rows.refuse_null(columns.id, "Give each fix the id of its trip or vehicle.");
            if (!columns.seen_at || *own != id) end_trace();
            id = own.value_or("");
            open_ = true;
            add_row(rows, columns);
        }
        end_trace();
        rows.close();
    }

    size_t traces = 0;
    size_t untimed = 0;

  private:
    void add_row(Cursor& rows, const TraceColumns& columns) {
        geometry_ = {Geometry::Kind::point, 4326, {}, {}};
        if (!columns.geom) {
            const std::optional<double> lon = rows.number(columns.lon);
            const std::optional<double> lat = rows.number(columns.lat);
            if (lon && lat) geometry_.points.push_back({*lon, *lat});
        } else if (const auto bytes = rows.ewkb(columns.geom)) {
            read_ewkb(*bytes, geometry_);
        }
        if (geometry_.kind == Geometry::Kind::point && !geometry_.points.empty() && !columns.seen_at)
            throw Error(Fault::missing_column, "traces_sql has points, but no column \"seen_at\"",
                        rows.columns().describe(), "Name each fix's time with AS seen_at.");
        if (geometry_.kind == Geometry::Kind::point)
            geometry_.measures.assign(geometry_.points.size(), rows.number(columns.seen_at).value_or(never));
        if (geometry_.points.empty() && geometry_.kind != Geometry::Kind::other) return;
        if (!trace_.fixes.empty() && geometry_.srid != srid_)
            throw Error(Fault::invalid_value, "a trace has fixes in several SRIDs", {},
                        "Give them one with ST_Transform.");
        srid_ = geometry_.srid;
        add_fixes(geometry_, trace_);
    }

    void end_trace() {
        if (!std::exchange(open_, false)) return;
        ++traces;
        Hierarchy& hierarchy = subject_.open();
        prepare(call_, hierarchy, srid_, usual_accuracy, trace_);
        untimed += trace_.timed ? 0 : 1;
        const Clock clock = hierarchy.clock.weekly();
        Matcher matcher(hierarchy.image, hierarchy.road_facts, usual_accuracy);
        learner_.add(matcher, trace_, [&](Seconds time) { return clock.phase(from_unix_seconds(time)); });
        trace_.fixes.clear();
    }

    FunctionCallInfo call_;
    const Subject& subject_;
    Learner& learner_;
    Geometry geometry_;
    Trace trace_;
    int32_t srid_ = 0;
    bool open_ = false;
};

void question_matches(size_t traces, size_t untimed, size_t matched) {
    const std::string detail = concat("Of ", counted(traces, "trace", "traces"), ", ", matched,
                                      " drove along its roads, and ", untimed, " had no times.");
    const char* hint = 2 * untimed > traces
                           ? "Give each line epoch seconds as M, or give a row for each fix, with seen_at."
                           : "Check that longitude comes first, that the times are seconds or timestamps, "
                             "and that the traces lie on this map.";
    if (matched == 0) throw Error(Fault::invalid_value, "no trace can be learnt from", detail, hint);
    if (2 * matched < traces) warn({"most traces cannot be learnt from", detail, hint});
}

}  // namespace

TCH_FUNCTION(tch_ewkb_learn) {
    require_arguments(fcinfo, "tch_learn",
                      {{0, "hierarchy"}, {1, "traces_sql"}, {2, "name"}, {4, "replace"}});
    Rows rows(fcinfo);
    require_writable("tch_learn()");
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const InputQueries inputs;
    const InputQuery traces = prepare_traces(inputs, text_argument(fcinfo, 1));
    const std::optional<InputQuery> classes = prepare_classes(fcinfo, inputs);
    const LearnedTables tables(table.label(), text_argument(fcinfo, 2), PG_GETARG_BOOL(4));
    const Activity activity(table.label(), "learning from");
    const MemoryLimit limit = build_memory_limit();

    std::optional<Learner::Outcome> outcome;
    Vector<int64_t> edge_ids;
    std::array<size_t, 2> counts{};
    inputs.read([&] {
        const Subject subject(fcinfo);
        const Vector<uint32_t> class_of = read_classes(classes, subject);
        Learner learner(subject.open().image, class_of);
        TraceReader reader(fcinfo, subject, learner);
        reader.read(traces);
        question_matches(reader.traces, reader.untimed, learner.matched());
        counts = {reader.traces, learner.matched()};
        const Image& image = subject.open().image;
        outcome.emplace(learner.finish(image));
        edge_ids = edge_ids_of(image);
    });
    tables.fill(outcome->traffic, edge_ids);
    inputs.close();
    trim_heap();
    rows.add(static_cast<int64>(counts[0]), static_cast<int64>(counts[1]),
             static_cast<int64>(outcome->edges_seen), outcome->error_before, outcome->error_after);
    return 0;
}

}  // namespace tch::pg
