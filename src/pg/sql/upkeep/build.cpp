// tch_build.
#include "contract/build.h"
#include "base/tasks.h"
#include "image/validate.h"
#include "pg/input/network_input.h"
#include "pg/server/rows.h"
#include "pg/server/settings.h"
#include "pg/server/zones.h"
#include "pg/store/activity.h"
#include "pg/store/destination.h"
#include "pg/store/table.h"

namespace tch::pg {
namespace {

struct Arguments {
    std::string hierarchy;
    std::string time_zone;
    BuildOptions options;
    bool replace = false;
};

std::string session_zone() {
    std::string name = pg_get_timezone_name(session_timezone);
    if (const std::optional<Report> flaw = Zones().flaw_in(name))
        warn({concat("traffic follows the session's time zone \"", name, "\", which is not an IANA name"),
              flaw->detail, "Give time_zone, as a name such as 'Europe/Berlin', or 'UTC'."});
    else
        notice({concat("traffic follows the clock of time zone \"", name, "\""),
                {},
                "That is the session's. Give time_zone to choose another."});
    return name;
}

Arguments read_arguments(FunctionCallInfo fcinfo) {
    const auto given = [&](int index, const char* name) {
        if (PG_ARGISNULL(index))
            throw Error(Fault::null_value, concat("argument \"", name, "\" of tch_build cannot be NULL"));
        return index;
    };
    Arguments arguments;
    arguments.hierarchy = text_argument(fcinfo, given(0, "hierarchy"));
    given(1, "edges_sql");
    const bool exact = PG_GETARG_BOOL(given(7, "exact"));
    arguments.options = BuildOptions::of(PG_ARGISNULL(6) ? std::nullopt : std::optional(PG_GETARG_FLOAT8(6)),
                                         exact, build_threads());
    arguments.replace = PG_GETARG_BOOL(given(8, "replace"));
    arguments.time_zone = PG_ARGISNULL(5) ? session_zone() : Zones().checked_name(text_argument(fcinfo, 5));
    return arguments;
}

NetworkQueries prepare_queries(const InputQueries& inputs, FunctionCallInfo fcinfo) {
    const auto prepare = [&](int index, const char* name) {
        return PG_ARGISNULL(index) ? std::nullopt
                                   : std::optional(inputs.prepare(name, text_argument(fcinfo, index)));
    };
    return {*prepare(1, "edges_sql"), prepare(2, "traffic_sql"), prepare(3, "patterns_sql"),
            prepare(4, "restrictions_sql")};
}

// A rebuild from another session must not move every jam unnoticed.
void question_zone(const Table& table, const std::string& zone) try {
    if (zone == table.header(GetActiveSnapshot()).summary.time_zone.data()) return;
    warn({concat("hierarchy \"", table.name(), "\" changes its time zone to the session's"),
          {},
          "To keep a zone, give time_zone at every build."});
} catch (const Error&) {
    return;  // it is damaged, and has none to keep
}

// Nothing, if the old rows are damaged: replacing them is the cure.
EarlierOrder read_earlier_order(const Table& table, size_t vertex_count) try {
    const Header header = table.header(GetActiveSnapshot());
    const auto read = [&]<class T>(Numbers<T> ReadSections::*section) {
        const Extent extent = extent_of(header, section);
        if (extent.count > Numbers<T>::words_for(vertex_count, 64) || extent.offset > header.length)
            throw_corrupt("sections do not fit");
        Vector<uint64_t> words(extent.count);
        table.read_image(GetActiveSnapshot(), extent.offset, std::as_writable_bytes(std::span(words)));
        if (!Numbers<T>::sound(words) || Numbers<T>(words).size() > vertex_count)
            throw_corrupt("sections do not fit");
        return Numbers<T>(words).unpack();
    };
    return {header.summary.topology, read(&Image::vertex_ids), read(&Image::copies)};
} catch (const Error&) {
    return {};
}

// What could not be loaded must not be committed.
void store(const Table& table, const Bytes& image, unsigned threads) {
    Meter::begin(Meter::Phase::storing, image.size());
    if (threads == 1) {
        validate(Image(image));
        return table.write_image(image);
    }
    Tasks tasks;
    tasks.spawn([&](unsigned /*worker*/) { validate(Image(image)); });
    tasks.run(1, [&] { table.write_image(image); });
}

struct TrimAtEnd {
    ~TrimAtEnd() { trim_heap(); }
};

}  // namespace

TCH_FUNCTION(tch_build) {
    const TimestampTz started = GetCurrentTimestamp();
    const Arguments arguments = read_arguments(fcinfo);
    const Oid type = storage_type(fcinfo);
    require_writable("tch_build()");
    // The inputs are locked first, so that a transaction that refills one can go on to build too.
    const InputQueries inputs;
    const NetworkQueries queries = prepare_queries(inputs, fcinfo);
    const Destination destination = prepare_destination(arguments.hierarchy, type, arguments.replace);
    const Table table(destination.table, RowExclusiveLock);
    const Activity activity(table);  // which also arranges for threads to be joined at exit

    const TrimAtEnd trim;
    const MemoryLimit limit = build_memory_limit();
    Input input;
    EarlierOrder earlier;
    inputs.read([&] {
        release(input);
        if (destination.existed && PG_ARGISNULL(5)) question_zone(table, arguments.time_zone);
        input = read_input(queries, arguments.time_zone);
        if (destination.existed) earlier = read_earlier_order(table, input.network.vertex_count());
    });
    inputs.close();
    for (const Report& warning : input.warnings) warn(warning);
    Bytes image = build_image(std::move(input.network), arguments.options, &earlier);
    if (earlier.reused) notice({"the roads connect as before, so the node order was reused"});
    Summary summary = read_header(image).summary;
    arguments.time_zone.copy(summary.time_zone.data(), summary.time_zone.size() - 1);
    summary.built_at = GetCurrentTimestamp();
    summary.build_time = summary.built_at - started;
    seal(image, summary);
    store(table, image, arguments.options.threads);

    notice(
        {concat("built hierarchy \"", table.name(), "\": ", counted(summary.vertices, "vertex", "vertices"),
                ", ", counted(summary.edges, "edge", "edges"), ", median cost ", input.median_cost, " s")});
    PG_RETURN_OID(table.oid());
}

}  // namespace tch::pg
