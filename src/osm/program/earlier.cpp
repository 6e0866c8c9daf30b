#include "osm/program/earlier.h"

#include "base/error.h"
#include "osm/changes/overlaps.h"

namespace tch::osm {
namespace {

std::vector<OldEdge> read_old_edges(Database& database, const ImportName& name) {
    std::vector<OldEdge> edges;
    database.each_row(
        concat("SELECT id, osm_nodes[1], osm_nodes[cardinality(osm_nodes) / 2 + 1], "
               "osm_nodes[cardinality(osm_nodes)], "
               "length_m, cost >= 0, reverse_cost >= 0 FROM ",
               name.table("_roads")),
        [&](Database::Row row) {
            const auto id = [&](size_t i) { return number_in<int64_t>(row[i]); };
            edges.push_back(
                {id(0), {id(1), id(2), id(3)}, number_in<float>(row[4]), {row[5] == "t", row[6] == "t"}});
        });
    std::ranges::sort(edges, {}, &OldEdge::id);
    return edges;
}

std::vector<Move> find_moves(Database& database, const ImportName& name, const Graph& graph,
                             const Changes& changes, const std::string& postgis) {
    Overlaps overlaps(graph, changes.is_new);
    database.each_row(
        concat("SELECT id, osm_way, array_to_string(osm_nodes, ','), (SELECT string_agg(round(1e7 * ",
               postgis, "ST_X(p.geom)) || ',' || round(1e7 * ", postgis,
               "ST_Y(p.geom)), ',' ORDER BY p.path) FROM ", postgis, "ST_DumpPoints(r.geom) AS p) FROM ",
               name.table("_roads"), " AS r WHERE id IN (", query_of(changes.retired), ") ORDER BY id"),
        [&](Database::Row row) {
            RetiredEdge old{number_in<int64_t>(row[0]), number_in<int64_t>(row[1]), {}, {}};
            for (const std::string_view node : split(row[2], ","))
                old.nodes.push_back(number_in<int64_t>(node));
            const std::vector<std::string_view> numbers = split(row[3], ",");
            for (size_t i = 1; i < numbers.size(); i += 2)
                old.line.push_back({number_in<int32_t>(numbers[i - 1]), number_in<int32_t>(numbers[i])});
            overlaps.add(old);
        });
    return overlaps.finish();
}

// Earlier rows that lead to an edge which is now retired too are led on.
void record(Database& database, const ImportName& name, const Graph& graph, const Changes& changes) {
    Values rows("old_id bigint, new_id bigint, share float8");
    for (const Move& move : changes.moves) rows.add(move.old_id, graph.edges[move.edge].id, move.share);
    const std::string table = name.table("_changes");
    database.run(concat("WITH retired AS (", query_of(changes.retired),
                        "), moves AS (SELECT id AS old_id, new_id, coalesce(share, 0) AS share ",
                        "FROM retired LEFT JOIN (", rows.query(), ") AS known ON old_id = id), ",
                        "outdated AS (DELETE FROM ", table, " WHERE new_id IN (TABLE retired) RETURNING *) ",
                        "INSERT INTO ", table, " (old_id, new_id, share) TABLE moves UNION ALL ",
                        "SELECT o.old_id, m.new_id, sum(o.share * m.share) FROM outdated AS o JOIN moves AS "
                        "m ON m.old_id = o.new_id GROUP BY 1, 2"));
}

}  // namespace

Options recall_options(Database& database, const ImportName& name, const Options& given) {
    const std::string comment = name.comment("_roads");
    const bool remembers = comment.starts_with(import_mark) && comment.find("\n--") != std::string::npos;
    if (given.update && !name.exists("_roads"))
        throw Error(Fault::invalid_value, concat("there is no import \"", name.shown(), "\" to update"), {},
                    "Check --name, or leave --update out the first time.");
    if (given.update && !remembers)
        throw Error(Fault::unsupported, concat("import \"", name.shown(), "\" does not remember its options"),
                    "It was made by a release before 0.3.0, or the comment on its roads is gone.",
                    "Run osm2tch once with --replace and all the options that it was made with. From then "
                    "on, --update works.");
    Options options = given.update ? with_earlier(given, comment) : given;
    if (!options.time_zone)
        options.time_zone = database.run("SELECT pg_catalog.current_setting('TimeZone')")[0];
    if (const std::string lost = flags_lost(options, comment);
        given.replace && !given.update && remembers && !lost.empty())
        warn(concat("the last import had ", lost, ", and this one has not",
                    lost.find("--vehicle") != std::string::npos ? ": it is now a car's map" : ""),
             "To keep an import's options, give --update in place of --replace.");
    // By their lasting names, and each once.
    std::vector<std::string> tables;
    for (size_t i = 0; i < options.carry.size(); ++i) {
        const std::vector<std::string> found = database.run(
            "SELECT pg_catalog.format('%s.%I', relnamespace::regnamespace, relname) FROM pg_catalog.pg_class "
            "WHERE oid = pg_catalog.to_regclass($1)",
            {options.carry[i]});
        const std::string missing = concat("there is no table ", options.carry[i], " to carry");
        if (found.empty() && i < given.carry.size()) throw Error(Fault::invalid_value, missing);
        if (found.empty())
            warn(missing + " any more");
        else if (std::ranges::find(tables, found[0]) == tables.end())
            tables.push_back(found[0]);
    }
    options.carry = tables;
    return options;
}

Edits read_edits(Database& database, const ImportName& name) {
    Edits edits;
    if (!name.exists("_edits")) return edits;
    const std::string table = name.table("_edits");
    const std::vector<std::string> odd = database.run(
        concat("SELECT osm_way FROM ", table, " WHERE jsonb_typeof(tags::jsonb) <> 'object' LIMIT 1"));
    if (!odd.empty())
        throw Error(Fault::invalid_value,
                    concat("the tags of way ", odd[0], " in ", name.shown("_edits"), " are no JSON object"),
                    {}, R"(Write them as in {"maxspeed": "30"}.)");
    database.run("BEGIN");
    database.each_row(
        concat("SELECT osm_way, key, value FROM ", table, ", jsonb_each_text(tags::jsonb) ORDER BY 1, 2, 3"),
        [&](Database::Row row) { edits[number_in<int64_t>(row[0])][std::string(row[1])] = row[2]; });
    database.run("COMMIT");
    return edits;
}

Changes compare_with_earlier(Database& database, const ImportName& name, Graph& graph,
                             const std::string& postgis) {
    std::vector<int64_t> retired_before;
    database.each_row(concat("SELECT DISTINCT old_id FROM ", name.table("_changes"),
                             " WHERE old_id IS NOT NULL ORDER BY 1"),
                      [&](Database::Row row) { retired_before.push_back(number_in<int64_t>(row[0])); });
    Changes changes = keep_ids(graph, read_old_edges(database, name), retired_before);
    if (changes.retired.empty()) return changes;
    changes.moves = find_moves(database, name, graph, changes, postgis);
    record(database, name, graph, changes);
    return changes;
}

}  // namespace tch::osm
