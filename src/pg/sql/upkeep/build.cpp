// tch_build and tch_rebuild.
#include "contract/build.h"
#include "base/tasks.h"
#include "image/validate.h"
#include "pg/input/network_input.h"
#include "pg/server/rows.h"
#include "pg/server/settings.h"
#include "pg/server/zones.h"
#include "pg/store/activity.h"
#include "pg/store/destination.h"
#include "pg/store/recipe.h"

namespace tch::pg {
namespace {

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

Recipe::Text optional_text(FunctionCallInfo fcinfo, int index) {
    return PG_ARGISNULL(index) ? std::nullopt : std::optional(text_argument(fcinfo, index));
}

BuildOptions options_of(const Recipe& recipe) {
    std::optional<double> epsilon;
    if (recipe.epsilon)
        epsilon = call([&] {
            return DatumGetFloat8(DirectFunctionCall1(float8in, CStringGetDatum(recipe.epsilon->c_str())));
        });
    return BuildOptions::of(epsilon, recipe.exact != "false", build_threads());
}

Recipe recipe_in(FunctionCallInfo fcinfo) {
    for (const auto& [index, name] :
         {std::pair(0, "hierarchy"), {1, "edges_sql"}, {7, "exact"}, {8, "replace"}})
        if (PG_ARGISNULL(index))
            throw Error(Fault::null_value, concat("argument \"", name, "\" of tch_build cannot be NULL"));
    Recipe recipe;
    recipe.edges_sql = optional_text(fcinfo, 1);
    recipe.traffic_sql = optional_text(fcinfo, 2);
    recipe.patterns_sql = optional_text(fcinfo, 3);
    recipe.restrictions_sql = optional_text(fcinfo, 4);
    if (!PG_ARGISNULL(6)) {
        // The shortest text that is read as the same number, whatever extra_float_digits says.
        std::array<char, 32> digits{};
        recipe.epsilon.emplace(digits.data(),
                               std::to_chars(digits.begin(), digits.end(), PG_GETARG_FLOAT8(6)).ptr);
    }
    if (!PG_GETARG_BOOL(7)) recipe.exact = "false";
    options_of(recipe);  // so that a mistake in those two is said first
    recipe.time_zone = PG_ARGISNULL(5) ? session_zone() : Zones().checked_name(text_argument(fcinfo, 5));
    recipe.search_path = lasting_search_path();
    return recipe;
}

NetworkQueries prepare_queries(const InputQueries& inputs, const Recipe& recipe) {
    const auto prepare = [&](const Recipe::Text& sql, const char* name) {
        return sql ? std::optional(inputs.prepare(name, *sql)) : std::nullopt;
    };
    return {inputs.prepare("edges_sql", recipe.edges_sql.value()),
            prepare(recipe.traffic_sql, "traffic_sql"),
            prepare(recipe.patterns_sql, "patterns_sql"),
            prepare(recipe.restrictions_sql, "restrictions_sql"),
            prepare(recipe.speeds_sql, "speeds_sql"),
            prepare(recipe.speeds_patterns_sql, "patterns_sql")};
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

void build_into(const Destination& destination, const InputQueries& inputs, const NetworkQueries& queries,
                const Recipe& recipe, bool zone_is_given) {
    const TimestampTz started = GetCurrentTimestamp();
    const BuildOptions options = options_of(recipe);
    const std::string zone = Zones().usable_name(recipe.time_zone.value());
    const Table table(destination.table, RowExclusiveLock);
    const Activity activity(table.label());  // which also arranges for threads to be joined at exit

    const TrimAtEnd trim;
    const MemoryLimit limit = build_memory_limit();
    Input input;
    EarlierOrder earlier;
    inputs.read([&] {
        release(input);
        if (destination.existed && !zone_is_given) question_zone(table, zone);
        input = read_input(queries, zone);
        if (destination.existed) earlier = read_earlier_order(table, input.network.vertex_count());
    });
    inputs.close();
    for (const Report& warning : input.warnings) warn(warning);
    Bytes image = build_image(std::move(input.network), options, &earlier);
    if (earlier.reused) notice({"the roads connect as before, so the node order was reused"});
    Summary summary = read_header(image).summary;
    zone.copy(summary.time_zone.data(), summary.time_zone.size() - 1);
    summary.built_at = GetCurrentTimestamp();
    summary.build_time = summary.built_at - started;
    seal(image, summary);
    store(table, image, options.threads);
    write_recipe(table, recipe);

    notice(
        {concat("built hierarchy \"", table.name(), "\": ", counted(summary.vertices, "vertex", "vertices"),
                ", ", counted(summary.edges, "edge", "edges"), ", median cost ", input.median_cost, " s")});
}

Recipe with_arguments(Recipe recipe, FunctionCallInfo fcinfo) {
    const Recipe::Text speeds = optional_text(fcinfo, 1);
    const Recipe::Text patterns = optional_text(fcinfo, 2);
    if (speeds) recipe.speeds_sql = speeds;
    if (speeds || patterns) {
        (recipe.speeds_sql ? recipe.speeds_patterns_sql : recipe.patterns_sql) = patterns;
        // The caller wrote them for its own search_path.
        recipe.search_path = lasting_search_path(recipe.search_path.value());
    }
    return recipe;
}

}  // namespace

TCH_FUNCTION(tch_build) {
    const Recipe recipe = recipe_in(fcinfo);
    const Oid type = storage_type(fcinfo);
    require_writable("tch_build()");
    // The inputs are locked first, so that a transaction that refills one can go on to build too.
    const InputQueries inputs;
    const NetworkQueries queries = prepare_queries(inputs, recipe);
    const Destination destination = prepare_destination(text_argument(fcinfo, 0), type, PG_GETARG_BOOL(8));
    build_into(destination, inputs, queries, recipe, !PG_ARGISNULL(5));
    PG_RETURN_OID(destination.table);
}

TCH_FUNCTION(tch_rebuild) {
    if (PG_ARGISNULL(0))
        throw Error(Fault::null_value, "argument \"hierarchy\" of tch_rebuild cannot be NULL");
    require_writable("tch_rebuild()");
    // This lock keeps the owner as it is.
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_hierarchy(storage_type(fcinfo));
    table.require_owner();
    const InputQueries inputs;
    // A build that was waited for may have left other arguments. The second round has the lock from the
    // start.
    for (bool done = false; !done;) {
        const Recipe remembered = read_recipe(table);
        const Recipe recipe = with_arguments(remembered, fcinfo);
        const AsOwner owner(table, recipe.search_path.value());
        const NetworkQueries queries = prepare_queries(inputs, recipe);
        const Destination destination = prepare_destination(table.oid());
        call(InvalidateCatalogSnapshot);
        done = read_recipe(table) == remembered;
        if (done) build_into(destination, inputs, queries, recipe, true);
        owner.close();
    }
    PG_RETURN_OID(table.oid());
}

}  // namespace tch::pg
