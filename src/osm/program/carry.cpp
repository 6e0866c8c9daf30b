#include "osm/program/carry.h"

#include "base/error.h"
#include "osm/program/carry_learned.h"

namespace tch::osm {
namespace {

constexpr const char* learned_comment = "Made by tch_learn from hierarchy ";

struct TableColumn {
    std::string name;  // in lower case
    std::string sql;
    std::string type;
};

// Without those that the table fills in itself, such as a serial key.
std::vector<TableColumn> columns_of(Database& database, const std::string& table) {
    std::vector<TableColumn> columns;
    const std::vector<std::string> cells = database.run(
        "SELECT unnest(ARRAY[lower(attname), quote_ident(attname), format_type(atttypid, atttypmod)]) FROM "
        "pg_catalog.pg_attribute AS a "
        "WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' AND "
        "attidentity = '' "
        "AND NOT (atthasdef AND EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = attrelid AND "
        "indisunique AND indnkeyatts = 1 "
        "AND indkey[0] = attnum)) ORDER BY attnum",
        {table});
    for (size_t i = 0; i + 2 < cells.size(); i += 3)
        columns.push_back({cells[i], cells[i + 1], cells[i + 2]});
    return columns;
}

const TableColumn* column_named(const std::vector<TableColumn>& columns, std::string_view name) {
    const auto found = std::ranges::find(columns, name, &TableColumn::name);
    return found != columns.end() ? &*found : nullptr;
}

// NAME_patterns for NAME_traffic, or empty.
std::string patterns_beside(Database& database, const std::string& table) {
    return database.run(
        "SELECT pg_catalog.to_regclass(format('%s.%I', relnamespace::regnamespace, left(relname, -8) || "
        "'_patterns')) "
        "FROM pg_catalog.pg_class WHERE oid = $1::regclass AND right(relname, 8) = '_traffic' UNION ALL "
        "SELECT NULL",
        {table})[0];
}

std::string comment_on(Database& database, const std::string& table) {
    return database.run("SELECT pg_catalog.obj_description($1::regclass, 'pg_class')", {table})[0];
}

// Its value on the new edge, from the old row `o` and the move `m`.
std::string carried_value(const TableColumn& column, bool scale_is_seconds) {
    const std::string old = "o." + column.sql;
    std::string value = old;
    if (column.name == "edge_id") value = "m.new_id";
    if (column.name == "reverse")
        value = concat("(nullif(", old, "::text, '')::boolean <> m.flipped)",
                       column.type == "boolean" ? "" : "::int");
    if (column.name == "travel_time" || (column.name == "time_scale" && scale_is_seconds))
        value = column.type.ends_with("[]")
                    ? concat("CASE WHEN ", old, " IS NOT NULL THEN ARRAY(SELECT v * m.scale FROM unnest(",
                             old, ") WITH ORDINALITY AS u (v, i) ORDER BY i) END")
                    : concat(old, " * m.scale");
    return concat("(", value, ")::", column.type);
}

// A new edge takes the rows of the old one that it is most of, or else those of the nearest like road. A
// closure moves to every edge that its road has become, and is lent to none.
void carry_rows(Database& database, const std::string& table, const NewMap& map) {
    const std::vector<TableColumn> columns = columns_of(database, table);
    const auto has = [&](std::string_view name) { return column_named(columns, name) != nullptr; };
    const bool is_traffic = !has("during") && std::ranges::any_of(columns, [](const TableColumn& column) {
        return among(column.name, " travel_time time_factor speed_factor speed_kmh speed_mph pattern_id ");
    });
    const Graph& graph = map.graph;
    Values moves("old_id bigint, new_id bigint, flipped boolean, scale float8, part float8");
    std::vector<bool> covered(graph.edges.size());
    for (const Move& move : map.changes.moves) {
        moves.add(move.old_id, graph.edges[move.edge].id, move.flipped, move.share / move.part, move.part);
        covered[move.edge] = true;
    }
    for (const auto& [road, likes] : map.likes) {
        if (!is_traffic || !map.changes.is_new[road / 2] || covered[road / 2]) continue;
        covered[road / 2] = true;
        const auto two_way =
            std::ranges::find_if(likes, [&](Road like) { return graph.runs(opposite(like)); });
        const Road like = graph.runs(opposite(road)) && two_way != likes.end() ? *two_way : likes[0];
        moves.add(graph.edge_of(like).id, graph.edge_of(road).id, like % 2 != road % 2,
                  graph.cost(road) / graph.cost(like), 0.0);
    }
    const std::string patterns = patterns_beside(database, table);
    const bool scale_is_seconds =
        !patterns.empty() && column_named(columns_of(database, patterns), "travel_time") != nullptr;
    std::string names;
    std::string values;
    std::string is_closure = is_traffic ? "false" : "true";
    for (const TableColumn& column : columns) {
        names += concat(names.empty() ? "" : ", ", column.sql);
        values += concat(values.empty() ? "" : ", ", carried_value(column, scale_is_seconds));
        if (among(column.name, " closed no_through "))
            is_closure += concat(" OR nullif(o.", column.sql, "::text, '')::boolean IS TRUE");
    }
    const std::string id = concat("o.", column_named(columns, "edge_id")->sql, "::bigint");
    // All parts of one statement see the table as it was before. Two edges that are joined may have had equal
    // rows.
    database.run(
        concat("WITH moves AS (", moves.query(), "), gone AS (DELETE FROM ", table, " AS o WHERE ", id,
               " IN (", query_of(map.changes.retired), ")), ",
               "main AS (SELECT DISTINCT ON (new_id) new_id, old_id FROM moves WHERE old_id IN (SELECT ", id,
               " FROM ", table, " AS o WHERE NOT (", is_closure,
               ")) ORDER BY new_id, part DESC, old_id) INSERT INTO ", table, " (", names,
               ") SELECT DISTINCT ON (ROW(", values, ")::text) ", values, " FROM ", table,
               " AS o JOIN moves AS m ON m.old_id = ", id,
               " LEFT JOIN main ON (main.new_id, main.old_id) = (m.new_id, m.old_id) WHERE CASE WHEN ",
               is_closure, " THEN m.part > 0 ELSE main.new_id IS NOT NULL END ON CONFLICT DO NOTHING"));
}

// Tables of 0.2.0 do not say which hierarchy they are for, and others are for one that was built from these
// roads.
void question_learned(Database& database, const ImportName& name, const std::string& table,
                      const Changes& changes) {
    if (database
            .run(concat("SELECT 1 FROM ", table, " WHERE edge_id IN (", query_of(changes.retired),
                        ") LIMIT 1"))
            .empty())
        return;
    warn(concat("the learned table ", table, " names edges that are now retired, and was not carried"),
         concat("It does not say that it was learned from \"", name.shown(),
                "\". If it is for these roads, learn it again, and from now on give --carry ", table, "."));
}

}  // namespace

void check_carried(Database& database, const std::string& table) {
    if (comment_on(database, table).starts_with(import_mark))
        throw Error(Fault::invalid_value,
                    concat("table ", table, " cannot be carried, since osm2tch writes it anew"));
    const std::vector<TableColumn> columns = columns_of(database, table);
    if (column_named(columns, "edge_id") == nullptr)
        throw Error(Fault::missing_column,
                    concat("table ", table, " has no column \"edge_id\" to be carried by"), {},
                    "Give only tables with a row for an edge. Patterns need no carrying.");
    if (const TableColumn* time = column_named(columns, "travel_time");
        time != nullptr &&
        (time->type.starts_with("json") || time->type.starts_with("text") || time->type.starts_with("char")))
        throw Error(
            Fault::wrong_type, concat("column \"travel_time\" of ", table, " is of type ", time->type), {},
            "Make it a number or an array of numbers, so that a split edge's time can be shared out.");
}

std::vector<std::string> carry_tables(Database& database, const ImportName& name,
                                      std::vector<std::string> tables, const Graph& graph,
                                      const Changes& changes) {
    const std::string own_comment =
        database.run("SELECT $1::text || format('%I.%I', n[1], n[2]) FROM parse_ident($2) AS n",
                     {learned_comment, name.table()})[0];
    for (const std::string& table :
         database.run("SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_catalog.pg_class "
                      "JOIN pg_catalog.pg_description "
                      "ON (objoid, classoid, objsubid) = (oid, 'pg_class'::regclass, 0) WHERE "
                      "starts_with(description, 'Made by tch_learn') "
                      "AND right(relname, 8) = '_traffic' AND relkind = 'r' AND relpersistence <> 't' AND "
                      "has_schema_privilege(relnamespace, 'USAGE') "
                      "AND has_table_privilege(oid, 'SELECT') ORDER BY 1")) {
        if (std::ranges::find(tables, table) != tables.end()) continue;
        // Anybody can write such a comment, and a table's triggers would run as this role. So only its own
        // are taken unasked.
        const bool is_own = database.run(
                                "SELECT c.relowner IN (r.relowner, current_user::regrole) FROM "
                                "pg_catalog.pg_class AS c, pg_catalog.pg_class AS r "
                                "WHERE (c.oid, r.oid) = ($1::regclass, $2::regclass)",
                                {table, name.table("_roads")})[0] == "t";
        if (is_own && comment_on(database, table) == own_comment)
            tables.push_back(table);
        else if (is_own)
            question_learned(database, name, table, changes);
        else if (comment_on(database, table) == own_comment && !changes.retired.empty())
            warn(concat("the learned table ", table, " is another role's, and was not carried"),
                 "To have it carried, give --carry.");
    }
    if (tables.empty()) return tables;
    const NewMap map{graph, changes, like_roads(graph, changes)};
    for (const std::string& table : tables) {
        database.run(concat("LOCK ", table, " IN SHARE ROW EXCLUSIVE MODE"));
        const std::string patterns = patterns_beside(database, table);
        if (!patterns.empty() && comment_on(database, table).starts_with("Made by tch_learn"))
            carry_learned(database, table, patterns, map);
        else
            carry_rows(database, table, map);
    }
    return tables;
}

}  // namespace tch::osm
