#include "osm/program/import.h"

#include "base/error.h"
#include "osm/program/carry.h"
#include "osm/program/earlier.h"
#include "osm/program/table_rows.h"
#include "osm/tagging/limits.h"

namespace tch::osm {

Import::Import(Database& database, const ImportName& name, const Options& given)
    : database_(database),
      name_(name),
      options_(recall_options(database, name, given)),
      zone_is_given_(given.time_zone) {
    check_name_is_free();
    check_server();
    for (const std::string& table : options_.carry) check_carried(database, table);
    const std::string zone = options_.time_zone.value();
    // The view reads every zone's file. The session's own zone is a name or a rule, and a rule has a digit.
    const char* const if_named =
        "SELECT 1 WHERE CASE WHEN $1 = pg_catalog.current_setting('TimeZone') AND $1 !~ '[0-9]' THEN true "
        "ELSE lower($1) IN (SELECT lower(name) FROM pg_catalog.pg_timezone_names) END";
    const bool named = !database.run(if_named, {zone}).empty();
    if (zone_is_given_ && !named)
        throw Error(Fault::invalid_value, concat("time zone \"", zone, "\" is not known"), {},
                    "Give an IANA name such as Europe/Berlin, or UTC.");
    // The comment on the roads must have some flag, by which --update knows it.
    options_.map_flags.try_emplace("vehicle", "car");
    if (named) options_.map_flags["time-zone"] = zone;
    options_.profile.today = Day(std::chrono::days(number_in<int>(database.run(
        "SELECT (pg_catalog.now() AT TIME ZONE $1)::pg_catalog.date - DATE '1970-01-01'", {zone})[0])));
}

void Import::check_name_is_free() {
    std::vector<std::string_view> wanted(map_suffixes.begin(), map_suffixes.end());
    wanted.emplace_back("_changes");
    if (options_.build) wanted.emplace_back();
    for (const std::string_view suffix : wanted) {
        const bool made_here = name_.comment(suffix).starts_with(import_mark);
        // The retired ids outlast the other tables, so that they stay retired.
        if (!name_.exists(suffix) || (suffix == "_changes" && made_here)) continue;
        const std::string subject = concat("table \"", name_.shown(suffix), "\" already exists");
        if (!options_.replace)
            throw Error(Fault::already_exists, subject, {},
                        "Add --update or --replace, or choose another --name.");
        if (!suffix.empty() && !made_here)
            throw Error(Fault::already_exists, subject + ", and osm2tch did not make it", {},
                        "Drop it, or choose another --name.");
    }
}

void Import::check_server() {
    if (!options_.build) return;
    const auto is_at = [&](const char* column, const char* versions) {
        return !database_
                    .run(concat("SELECT 1 FROM pg_catalog.pg_available_extensions WHERE name = 'tch' AND ",
                                column, " IN (", versions, ")"))
                    .empty();
    };
    // An earlier library would take no notice of the roads for visitors.
    if (is_at("default_version", "'0.1.0', '0.2.0'"))
        throw Error(Fault::unsupported, "the server has an earlier pg_tch than this osm2tch", {},
                    "Install this release there too.");
    if (is_at("installed_version", options_.update ? "'0.1.0', '0.2.0'" : "'0.1.0'"))
        throw Error(Fault::unsupported, "the extension tch is too old in this database", {},
                    "Run ALTER EXTENSION tch UPDATE, and ALTER EXTENSION tch_postgis UPDATE.");
}

// Returns its schema, quoted and with a dot.
std::string Import::install(const std::string& extension) {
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

void Import::create_lasting_tables() {
    const auto create = [&](const char* suffix, const char* columns, const char* what) {
        if (name_.exists(suffix)) return;
        const std::string table = name_.table(suffix);
        database_.run(concat("CREATE TABLE ", table, " (", columns, ")"));
        database_.run(concat("ALTER TABLE ", table, " REPLICA IDENTITY FULL"));
        database_.run(
            concat("COMMENT ON TABLE ", table, " IS ", database_.literal(concat(import_mark, what))));
    };
    create("_changes", "old_id bigint, new_id bigint, share float8",
           ": the retired ids of edges, and what share of each became which edge.");
    create("_edits", "osm_way bigint PRIMARY KEY, tags jsonb",
           " for your own tags, which override the file's at the next import.");
}

// The lock keeps another import from giving out the same ids.
void Import::take_over(Graph& graph, const std::string& postgis) {
    if (!name_.exists("_roads")) return;
    database_.run(concat("LOCK ", name_.table("_changes"), " IN EXCLUSIVE MODE"));
    const Changes changes = compare_with_earlier(database_, name_, graph, postgis);
    const auto fresh = static_cast<size_t>(std::ranges::count(changes.is_new, true));
    changes_ = concat(graph.edges.size() - fresh, " kept their ids, and ", fresh, " are new. ",
                      counted(changes.retired.size(), "id is", "ids are"), " now retired; see ",
                      name_.shown("_changes"), ".\n");
    for (const std::string& table : carry_tables(database_, name_, options_.carry, graph, changes))
        changes_ += concat("Carried ", table, " over to the new edges.\n");
    if (changes.retired.empty() || !tch_ ||
        database_
            .run(concat("SELECT 1 FROM pg_catalog.pg_class WHERE oid = pg_catalog.to_regclass($1) AND "
                        "reloftype = $2::regtype"),
                 {name_.table(), *tch_ + "tch_storage"})
            .empty())
        return;
    traffic_.emplace(database_, name_, *tch_, graph, changes);
    if (!options_.build && traffic_->any())
        warn("with --no-build, incidents and live speeds stay on the retired edges",
             concat("Set them again after your build. ", name_.shown("_changes"),
                    " says what became of each edge."));
}

std::string Import::build_call() const {
    const auto name = [&](std::string_view suffix) { return database_.literal(name_.table(suffix)); };
    const std::string select = tch_ ? "SELECT " + *tch_ : "CREATE EXTENSION tch_postgis CASCADE;\n  SELECT ";
    if (rebuilds()) return concat(select, "tch_rebuild(", name(""), ")");
    const auto zone = options_.map_flags.find("time-zone");
    return concat(select, "tch_build(", name(""), ", ", name("_roads"), ", ", name("_traffic"), ", ",
                  name("_patterns"), ", ", name("_restrictions"),
                  zone != options_.map_flags.end() ? ", time_zone => " + database_.literal(zone->second) : "",
                  options_.replace ? ", replace => true" : "", ")");
}

// tch_rebuild has no argument for that, and reads it from this comment.
void Import::remember_zone() {
    for (const std::string& recipe :
         database_.run("SELECT jsonb_set(recipe::jsonb, '{time_zone}', to_jsonb($2::text)) FROM "
                       "pg_catalog.col_description($1::regclass, 3) AS recipe "
                       "WHERE starts_with(recipe, '{')",
                       {name_.table(), options_.time_zone}))
        database_.run(concat("COMMENT ON COLUMN ", name_.table(), ".data IS ", database_.literal(recipe)));
}

void Import::write(RoadMap& map) {
    edge_count_ = map.graph.edges.size();
    example_ = map.example;
    begin_step("Writing the tables");
    database_.run("BEGIN ISOLATION LEVEL READ COMMITTED");
    database_.run("SAVEPOINT extensions");
    try {
        install("tch_postgis");
        tch_ = install("tch");
    } catch (const Error&) {
        // The tables alone need only PostGIS.
        if (options_.build) throw;
        database_.run("ROLLBACK TO extensions");
    }
    const std::string postgis = install("postgis");
    check_name_is_free();
    create_lasting_tables();
    take_over(map.graph, postgis);
    TableRows(database_, name_, options_).write(map, postgis);
    if (rebuilds() && zone_is_given_) remember_zone();
    build_call_ = build_call();
}

void Import::build_and_commit() {
    if (options_.build) {
        begin_step("Building the hierarchy");
        database_.run(build_call_);
        if (traffic_) traffic_->move();
    }
    database_.commit();
}

void Import::describe(std::ostream& out) {
    out << "\nWrote " << counted(edge_count_, "edge", "edges") << " to " << name_.shown("_roads") << ", with "
        << name_.shown("_restrictions") << ", " << name_.shown("_traffic") << " and "
        << name_.shown("_patterns") << ".\n"
        << changes_;
    if (options_.assume_traffic)
        out << "The rush hours are assumed, not measured. --traffic none leaves them out.\n";
    if (options_.profile.vehicle.manner->is_light)
        out << "Hills are not known, and routes are the quickest, not the quietest.\n";
    if (options_.profile.country != nullptr && options_.profile.country->values.empty())
        out << "The law of that country is not known to osm2tch, so it took the limits that most countries "
               "have.\n";
    if (!options_.build) {
        out << "To build the hierarchy:\n  " << build_call_ << ";\n";
        return;
    }
    out << "Times of day follow the clock of " << options_.time_zone.value()
        << (zone_is_given_ || options_.update
                ? ".\n"
                : ", the session's. If the map lies elsewhere, give --time-zone.\n");
    const auto point = [](Location location) {
        return concat("ST_Point(", std::to_string(location.lon()), ", ", std::to_string(location.lat()),
                      ", 4326)");
    };
    out << "Try:\n  SELECT travel_time, length_m FROM tch_geo_route("
        << database_.literal(database_.run("SELECT $1::regclass", {name_.table()})[0]) << ", "
        << point(example_[0]) << ", " << point(example_[1]) << ");\n";
}

}  // namespace tch::osm
