#include "osm/program/table_rows.h"

#include <cmath>

#include "base/error.h"
#include "osm/roads/patterns.h"

namespace tch::osm {
namespace {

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

}  // namespace

void allow_deletes(Database& database, const std::string& table) {
    if (!database.run(is_published_without_identity, {table}).empty())
        database.run(concat("ALTER TABLE ", table, " REPLICA IDENTITY FULL"));
}

// Rows are deleted, so that views and grants stay, and readers see the old ones until the commit.
std::string TableRows::prepare(std::string_view suffix, std::string_view columns) {
    // Without a key or this, a table that is published refuses DELETE. Only the roads have a key.
    const std::string give_identity = concat("ALTER TABLE ", name_.table(suffix), " REPLICA IDENTITY FULL");
    if (name_.exists(suffix)) {
        allow_deletes(database_, name_.table(suffix));
        for (const std::string_view column : split(columns, ","))
            if (database_
                    .run(has_column, {name_.table(suffix), std::string(column.substr(0, column.find(' ')))})
                    .empty())
                database_.run(concat("ALTER TABLE ", name_.table(suffix), " ADD ", column));
        database_.run(concat("LOCK ", name_.table(suffix), " IN EXCLUSIVE MODE"));
        database_.run(concat("DELETE FROM ", name_.table(suffix)));
    } else {
        database_.run(concat("CREATE TABLE ", name_.table(suffix), " (", columns, ")"));
        if (suffix != "_roads") database_.run(give_identity);
    }
    const bool assumed = options_.assume_traffic && (suffix == "_traffic" || suffix == "_patterns");
    database_.run(concat(
        "COMMENT ON TABLE ", name_.table(suffix), " IS ",
        database_.literal(concat(import_mark, " from data of the OpenStreetMap contributors, under the ODbL.",
                                 assumed ? " Its rush hours are assumed." : "",
                                 suffix == "_roads" ? lines_of(options_) : ""))));
    std::string names;
    for (const std::string_view column : split(columns, ","))
        names += concat(names.empty() ? "" : ", ", column.substr(0, column.find(' ')));
    return concat(name_.table(suffix), " (", names, ")");
}

void TableRows::write_roads(const RoadMap& map, const std::string& postgis) {
    const Graph& graph = map.graph;
    const bool fresh = !name_.exists("_roads");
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
                "float8, "
                "roundabout boolean, exit_number text, towards text, reverse_towards text, mode text, "
                "reverse_mode text, "
                "keeps_left boolean")));
    const Manner& manner = *options_.profile.vehicle.manner;
    const Signposts no_signs;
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
        const auto mode = [&](size_t side) {
            return way.is_ferry()                      ? "ferry"
                   : way.sides.at(side).pushed_kmh > 0 ? manner.pushed_mode
                                                       : manner.mode;
        };
        const Signposts& signs = way.signposts ? *way.signposts : no_signs;
        copy.row(edge.id, graph.vertex_ids[edge.ends[0]], graph.vertex_ids[edge.ends[1]],
                 to_milliseconds(edge.costs[0]), to_milliseconds(edge.costs[1]), length, toll(0),
                 way.snappable, Copy::Line{line}, way.highway, way.name, way.ref, way.id, nodes,
                 bool{map.zones->always[2 * index]}, bool{map.zones->always[2 * index + 1]},
                 double{map.snap_factors[index]}, toll(1), way.roundabout,
                 (edge.first == way.first ? signs : no_signs).exit_number, signs.towards[0], signs.towards[1],
                 mode(0), mode(1), map.keeps_left);
        show_share(static_cast<double>(index) / static_cast<double>(graph.edges.size()));
    }
    copy.finish();
    if (fresh) database_.run(concat("ALTER TABLE ", name_.table("_roads"), " ADD PRIMARY KEY (id)"));
}

void TableRows::write_restrictions(const Graph& graph, const std::vector<Turn>& turns) {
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

void TableRows::write_traffic(const RoadMap& map) {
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

void TableRows::write(const RoadMap& map, const std::string& postgis) {
    write_roads(map, postgis);
    write_restrictions(map.graph, map.turns);
    write_traffic(map);
    // Statistics of geometry and arrays take longer than all the rest, and are left to autovacuum.
    database_.run(concat("ANALYZE ", name_.table("_roads"), " (id, source, target, highway)"));
}

}  // namespace tch::osm
