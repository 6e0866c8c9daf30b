#include "osm/program/tables.h"

#include <cmath>

#include "base/error.h"
#include "osm/roads/patterns.h"
#include "osm/tagging/limits.h"

namespace tch::osm {
namespace {

constexpr std::array<std::string_view, 4> suffixes{"_roads", "_restrictions", "_traffic", "_patterns"};
// A table's comment starts with this, by which --replace tells it from a user's own.
constexpr std::string_view mark = "Made by osm2tch";

constexpr const char* is_published_without_identity =
    "SELECT 1 FROM pg_catalog.pg_class AS c, pg_catalog.pg_publication AS p, "
    "pg_catalog.pg_get_publication_tables(p.pubname::pg_catalog.text) AS t "
    "WHERE c.oid = $1::pg_catalog.regclass AND t.relid = c.oid AND p.pubdelete AND c.relreplident <> 'f' "
    "AND pg_catalog.pg_get_replica_identity_index(c.oid) IS NULL";

constexpr const char* has_column =
    "SELECT 1 FROM pg_catalog.pg_attribute WHERE attrelid = $1::pg_catalog.regclass AND attname = $2";

// Up, so that no speed exceeds its limit.
double to_milliseconds(double seconds) {
    return seconds < 0 ? -1 : std::ceil(seconds * 1000 - 1e-6) / 1000 + 0.0;
}

// Calls write(dow, time_of_day, duration) for each span of the hours, or once with NULLs for all the time.
template <class Write>
void each_span(const WeekHours* hours, Write write) {
    using std::optional;
    if (hours == nullptr)
        return write(optional<int32_t>(), optional<Copy::Time>(), optional<Copy::Interval>());
    for (const HourSpan span : spans_of(*hours))
        write(span.dow, optional(Copy::Time{span.start}), optional(Copy::Interval{span.length}));
}

// As in SQL, so Town is town and maps.town has a schema. What SQL could not read is taken as it stands.
std::vector<std::string> parts_of_name(Database& database, const std::string& name) try {
    return database.run("SELECT pg_catalog.unnest(pg_catalog.parse_ident($1))", {name});
} catch (const Error&) {
    return {name};
}

}  // namespace

Tables::Tables(Database& database, const Options& options) : database_(database), options_(options) {
    constexpr size_t longest_name = 63 - suffixes[1].size();
    const std::vector<std::string> parts = parts_of_name(database, options.name);
    name_ = parts.back();
    if (parts.size() > 2 || name_.size() > longest_name)
        throw Error(
            Fault::invalid_value,
            concat("--name must be NAME or SCHEMA.NAME, with a name of at most ", longest_name, " bytes"));
    const std::string schema =
        parts.size() == 2 ? parts[0] : database.run("SELECT pg_catalog.current_schema()")[0];
    if (schema.empty() ||
        database.run("SELECT pg_catalog.has_schema_privilege($1, 'CREATE')", {schema})[0] != "t")
        throw Error(Fault::invalid_value,
                    concat("this role cannot create tables",
                           schema.empty() ? "" : concat(" in schema \"", schema, "\"")),
                    {}, "Give --name SCHEMA.NAME, with a schema of its own.");
    schema_ = database.identifier(schema) + ".";
    check_name_is_free();
    // An earlier library would take no notice of the roads for visitors.
    if (options.build && !database
                              .run("SELECT 1 FROM pg_catalog.pg_available_extensions WHERE name = 'tch' AND "
                                   "default_version IN ('0.1.0', '0.2.0')")
                              .empty())
        throw Error(Fault::unsupported, "the server has an earlier pg_tch than this osm2tch", {},
                    "Install this release there too.");
    zone_ = options.time_zone.value_or(database.run("SELECT pg_catalog.current_setting('TimeZone')")[0]);
    if (options.time_zone &&
        database.run("SELECT name FROM pg_catalog.pg_timezone_names WHERE lower(name) = lower($1)", {zone_})
            .empty())
        throw Error(Fault::invalid_value, concat("time zone \"", zone_, "\" is not known"), {},
                    "Give an IANA name such as Europe/Berlin, or UTC.");
}

Day Tables::today() {
    return Day(std::chrono::days(std::stoi(database_.run(
        "SELECT (pg_catalog.now() AT TIME ZONE $1)::pg_catalog.date - DATE '1970-01-01'", {zone_})[0])));
}

std::string Tables::table(std::string_view suffix) const {
    return schema_ + database_.identifier(concat(name_, suffix));
}

bool Tables::exists(const std::string& name) {
    return !database_.run("SELECT pg_catalog.to_regclass($1)", {name})[0].empty();
}

void Tables::check_name_is_free() {
    std::vector<std::string_view> wanted(suffixes.begin(), suffixes.end());
    if (options_.build) wanted.emplace_back();
    for (const std::string_view suffix : wanted) {
        if (!exists(table(suffix))) continue;
        const std::string subject = concat("table \"", name_, suffix, "\" already exists");
        if (!options_.replace)
            throw Error(Fault::already_exists, subject, {}, "Add --replace, or choose another --name.");
        if (!suffix.empty() &&
            !database_.run("SELECT pg_catalog.obj_description($1::regclass, 'pg_class')", {table(suffix)})[0]
                 .starts_with(mark))
            throw Error(Fault::already_exists, subject + ", and osm2tch did not make it", {},
                        "Drop it, or choose another --name.");
    }
}

// Returns its schema, quoted and with a dot.
std::string Tables::install(const std::string& extension) {
    const auto schema = [&] {
        return database_.run(
            "SELECT extnamespace::regnamespace FROM pg_catalog.pg_extension WHERE extname = $1", {extension});
    };
    try {
        if (schema().empty()) database_.run(concat("CREATE EXTENSION ", extension, " CASCADE"));
    } catch (Error& error) {
        if (error.fault == Fault::limit || error.report.hint.starts_with("Run ALTER")) throw;
        error.report.hint = concat(
            "Install pg_tch and PostGIS on the server. Then have a superuser run CREATE EXTENSION "
            "tch_postgis CASCADE.");
        throw;
    }
    return schema().at(0) + ".";
}

// Rows are deleted, so that views and grants stay, and readers see the old ones until the commit.
std::string Tables::prepare(std::string_view suffix, std::string_view columns) {
    // Without a key or this, a table that is published refuses DELETE. Only the roads have a key.
    const std::string give_identity = concat("ALTER TABLE ", table(suffix), " REPLICA IDENTITY FULL");
    if (exists(table(suffix))) {
        // As 0.2.0 left it. Altering it locks its readers out, so that is done only where it is needed.
        if (!database_.run(is_published_without_identity, {table(suffix)}).empty())
            database_.run(give_identity);
        for (const std::string_view column : split(columns, ","))
            if (database_.run(has_column, {table(suffix), std::string(column.substr(0, column.find(' ')))})
                    .empty())
                database_.run(concat("ALTER TABLE ", table(suffix), " ADD ", column));
        database_.run(concat("LOCK ", table(suffix), " IN EXCLUSIVE MODE"));
        database_.run(concat("DELETE FROM ", table(suffix)));
    } else {
        database_.run(concat("CREATE TABLE ", table(suffix), " (", columns, ")"));
        if (suffix != "_roads") database_.run(give_identity);
    }
    const bool assumed = options_.assume_traffic && (suffix == "_traffic" || suffix == "_patterns");
    database_.run(
        concat("COMMENT ON TABLE ", table(suffix), " IS ",
               database_.literal(concat(mark, " from data of the OpenStreetMap contributors, under the ODbL.",
                                        assumed ? " Its rush hours are assumed." : ""))));
    std::string names;
    for (const std::string_view column : split(columns, ","))
        names += concat(names.empty() ? "" : ", ", column.substr(0, column.find(' ')));
    return concat(table(suffix), " (", names, ")");
}

void Tables::write_roads(const RoadMap& map, const std::string& postgis) {
    const Graph& graph = map.graph;
    const bool fresh = !exists(table("_roads"));
    Copy copy(
        database_,
        prepare(
            "_roads",
            concat(
                "id bigint, source bigint, target bigint, cost float8, reverse_cost float8, length_m float8, "
                "extra_cost float8, snappable boolean, geom ",
                postgis,
                "geometry(LineString, 4326), "
                "highway text, name text, ref text, osm_way bigint, osm_nodes bigint[], "
                "no_through boolean, reverse_no_through boolean, snap_factor float8, reverse_extra_cost "
                "float8")));
    std::vector<std::array<double, 2>> line;
    std::vector<int64_t> nodes;
    for (const Edge& edge : graph.edges) {
        const Way& way = graph.extract.ways[edge.way];
        line.clear();
        nodes.clear();
        for (const uint32_t node : graph.nodes_of(edge)) {
            line.push_back({graph.extract.locations[node].lon(), graph.extract.locations[node].lat()});
            nodes.push_back(graph.extract.node_ids[node]);
        }
        const double length = std::floor(edge.length * 1000) / 1000;
        const auto index = static_cast<size_t>(&edge - graph.edges.data());
        const auto toll = [&](size_t side) { return way.sides.at(side).toll ? length / 1000 : 0.0; };
        copy.row(edge.id, graph.vertex_ids[edge.ends[0]], graph.vertex_ids[edge.ends[1]],
                 to_milliseconds(edge.costs[0]), to_milliseconds(edge.costs[1]), length, toll(0),
                 way.snappable, Copy::Line{line}, way.highway, way.name, way.ref, way.id, nodes,
                 bool{map.zones->always[2 * index]}, bool{map.zones->always[2 * index + 1]},
                 double{map.snap_factors[index]}, toll(1));
        show_share(static_cast<double>(index) / static_cast<double>(graph.edges.size()));
    }
    copy.finish();
    if (fresh) database_.run(concat("ALTER TABLE ", table("_roads"), " ADD PRIMARY KEY (id)"));
}

void Tables::write_restrictions(const Graph& graph, const std::vector<Turn>& turns) {
    Copy copy(database_, prepare("_restrictions",
                                 "path bigint[], via bigint, cost float8, dow integer, time_of_day time, "
                                 "duration interval, reason text, osm_relation bigint"));
    for (const Turn& turn : turns) {
        std::vector<int64_t> path(turn.path.size());
        std::ranges::transform(turn.path, path.begin(), [&](Road road) { return graph.edge_of(road).id; });
        each_span(turn.hours.get(), [&](const auto&... when) {
            copy.row(path, graph.vertex_ids[graph.head(turn.path[0])], turn.penalty, when...,
                     std::string_view(turn.reason), turn.relation);
        });
    }
    copy.finish();
}

void Tables::write_traffic(const RoadMap& map) {
    const Graph& graph = map.graph;
    Patterns patterns(graph, options_.profile, options_.assume_traffic);
    Copy traffic(database_, prepare("_traffic",
                                    "edge_id bigint, reverse boolean, pattern_id bigint, closed boolean, "
                                    "dow integer, time_of_day time, duration interval, no_through boolean"));
    for (Road road = 0; road < graph.road_count(); ++road) {
        if (!graph.runs(road)) continue;
        const auto write = [&](std::optional<int64_t> pattern, const WeekHours* hours, bool closed) {
            each_span(hours, [&](const auto&... when) {
                traffic.row(graph.edge_of(road).id, road % 2 == 1, pattern, closed, when...,
                            hours != nullptr && !closed);
            });
        };
        if (const std::optional<int64_t> pattern = patterns.of(road)) write(pattern, nullptr, false);
        if (const auto& timetable = graph.side_of(road).timetable)
            write(std::nullopt, &timetable->closed, true);
        if (const auto timed = map.zones->at_times.find(road); timed != map.zones->at_times.end())
            write(std::nullopt, timed->second.get(), false);
    }
    traffic.finish();
    Copy samples(database_, prepare("_patterns",
                                    "pattern_id bigint, dow integer, time_of_day time, time_factor float8"));
    for (const auto& [pattern, id] : patterns.all())
        for (const auto [minute, factor] : pattern)
            samples.row(id, minute / minutes_a_day, Copy::Time{minute % minutes_a_day}, factor);
    samples.finish();
}

std::string Tables::build_call(const std::string& schema) const {
    const auto name = [&](std::string_view suffix) { return database_.literal(table(suffix)); };
    return concat("SELECT ", schema, "tch_build(", name(""), ", ", name("_roads"), ", ", name("_traffic"),
                  ", ", name("_patterns"), ", ", name("_restrictions"),
                  options_.time_zone ? ", time_zone => " + database_.literal(zone_) : "",
                  options_.replace ? ", replace => true" : "", ")");
}

void Tables::write(const RoadMap& map) {
    edge_count_ = map.graph.edges.size();
    example_ = map.example;
    begin_step("Writing the tables");
    database_.run("BEGIN ISOLATION LEVEL READ COMMITTED");
    database_.run("SAVEPOINT extensions");
    bool installed = true;
    try {
        install("tch_postgis");
    } catch (const Error&) {
        // The tables alone need only PostGIS.
        if (options_.build) throw;
        database_.run("ROLLBACK TO extensions");
        installed = false;
    }
    const std::string postgis = install("postgis");
    if (options_.build &&
        database_.run("SELECT extversion FROM pg_catalog.pg_extension WHERE extname = 'tch'")[0] == "0.1.0")
        throw Error(Fault::unsupported, "the extension tch is too old in this database", {},
                    "Run ALTER EXTENSION tch UPDATE, and ALTER EXTENSION tch_postgis UPDATE.");
    check_name_is_free();
    write_roads(map, postgis);
    write_restrictions(map.graph, map.turns);
    write_traffic(map);
    // Statistics of geometry and arrays take longer than all the rest, and are left to autovacuum.
    database_.run(concat("ANALYZE ", table("_roads"), " (id, source, target, highway)"));
    build_call_ =
        installed ? build_call(install("tch")) : "CREATE EXTENSION tch_postgis CASCADE;\n  " + build_call("");
}

void Tables::build_and_commit() {
    if (options_.build) {
        begin_step("Building the hierarchy");
        database_.run(build_call_);
    }
    database_.commit();
}

void Tables::describe(std::ostream& out) {
    out << "\nWrote " << counted(edge_count_, "edge", "edges") << " to " << name_ << "_roads, with " << name_
        << "_restrictions, " << name_ << "_traffic and " << name_ << "_patterns.\n";
    if (options_.assume_traffic)
        out << "The rush hours are assumed, not measured. --traffic none leaves them out.\n";
    if (options_.profile.country != nullptr && options_.profile.country->values.empty())
        out << "The law of that country is not known to osm2tch, so it took the limits that most countries "
               "have.\n";
    if (!options_.build) {
        out << "To build the hierarchy:\n  " << build_call_ << ";\n";
        return;
    }
    out << "Times of day follow the clock of " << zone_
        << (options_.time_zone ? ".\n" : ", the session's. If the map lies elsewhere, give --time-zone.\n");
    const auto point = [](Location location) {
        return concat("ST_Point(", std::to_string(location.lon()), ", ", std::to_string(location.lat()),
                      ", 4326)");
    };
    out << "Try:\n  SELECT travel_time, length_m FROM tch_geo_route("
        << database_.literal(database_.run("SELECT $1::regclass", {table("")})[0]) << ", "
        << point(example_[0]) << ", " << point(example_[1]) << ");\n";
}

}  // namespace tch::osm
