#include "pg/postgis/streets.h"

#include "base/checkpoint.h"
#include "pg/input/input_queries.h"
#include "pg/server/guard.h"
#include "pg/store/recipe.h"
#include "pg/store/shared_state.h"

namespace tch::pg {
namespace {

bool has_column(Oid table, const char* name) {
    return call([&] { return get_attnum(table, name); }) > 0;
}

bool lists_streets(Oid table) {
    return table != InvalidOid && has_column(table, "id") && has_column(table, "highway");
}

// The relations that the build's query names, as they are found by the build's search_path.
Vector<Oid> tables_in(const Recipe& recipe) {
    const std::string query = as_query(recipe.edges_sql.value_or(""));
    const std::string path = recipe.search_path.value_or("");
    const InputQuery source{"edges_sql of the hierarchy's last build, which has the names of its streets",
                            nullptr};
    List* found = NIL;
    source.call_in_context([&] {
        const int level = NewGUCNestLevel();
        set_config_option("search_path", path.c_str(), PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                          false);
        const List* parts = SPI_plan_get_plan_sources(SPI_prepare(query.c_str(), 0, nullptr));
        if (parts != NIL) found = static_cast<CachedPlanSource*>(linitial(parts))->relationOids;
        AtEOXact_GUC(true, level);
    });
    Vector<Oid> tables;
    for (int i = 0; i < list_length(found); ++i) tables.push_back(list_nth_oid(found, i));
    return tables;
}

Oid roads_table(const Table& hierarchy) {
    if (const std::optional<Recipe> recipe = find_recipe(hierarchy))
        for (const Oid table : tables_in(*recipe))
            if (lists_streets(table)) return table;
    // Before 0.3.0, a hierarchy did not remember its build.
    const TableLabel label = hierarchy.label();
    const std::string name = label.name + "_roads";
    const Oid beside = call([&] { return get_relname_relid(name.c_str(), label.schema); });
    if (!lists_streets(beside))
        throw Error(Fault::not_visible, concat("hierarchy \"", label.name, "\" has no table of streets"),
                    "Directions need the names and kinds of its roads, from a table with the columns \"id\" "
                    "and \"highway\".",
                    "Import the map with osm2tch, or build from its table of roads.");
    return beside;
}

// A column that the table lacks is empty, as NULL is.
Street street_in(HeapTuple row, TupleDesc columns) {
    const auto text = [&](const char* name) {
        return std::string(call([&]() -> const char* {
            const int column = SPI_fnumber(columns, name);
            const char* value = column > 0 ? SPI_getvalue(row, columns, column) : nullptr;
            return value != nullptr ? value : "";
        }));
    };
    Street street;
    street.set_class(text("highway"));
    street.name = text("name");
    street.ref = text("ref");
    street.exit_number = text("exit_number");
    street.towards = {text("towards"), text("reverse_towards")};
    street.roundabout = text("roundabout") == "t";
    street.keeps_left = text("keeps_left") == "t";
    const std::array modes{text("mode"), text("reverse_mode")};
    if (!modes[0].empty() && !modes[1].empty()) street.modes = modes;
    if (street.highway == "ferry") street.modes = {"ferry", "ferry"};
    return street;
}

}  // namespace

Streets read_streets(Oid hierarchy, Vector<int64_t> edge_ids) {
    // The server holds the rows of one batch at a time.
    constexpr size_t batch = 2000;
    cancellable_sort(edge_ids);
    edge_ids.erase(std::unique(edge_ids.begin(), edge_ids.end()), edge_ids.end());
    call(SPI_connect);
    const Oid table = roads_table(Table(hierarchy, NoLock));
    const std::string name = call([&] {
        return quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)), get_rel_name(table));
    });
    if (!has_column(table, "roundabout") && first_warning_of_statement(Warning::no_signs))
        warn({concat("table ", name, " does not know roundabouts or signposts"), "The directions lack them.",
              "Import the map again with this release's osm2tch."});
    const std::string query = concat("SELECT r.id::pg_catalog.int8, r.* FROM ", name,
                                     " AS r WHERE r.id OPERATOR(pg_catalog.=) ANY ($1)");
    Streets streets;
    Vector<Datum> ids;
    for (size_t first = 0; first < edge_ids.size(); first += batch) {
        ids.clear();
        for (const int64_t id : std::span(edge_ids).subspan(first, std::min(batch, edge_ids.size() - first)))
            ids.push_back(Int64GetDatum(id));
        call([&] {
            Oid type = INT8ARRAYOID;
            Datum array = PointerGetDatum(construct_array(ids.data(), static_cast<int>(ids.size()), INT8OID,
                                                          sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
            SPI_execute_with_args(query.c_str(), 1, &type, &array, nullptr, true, 0);
        });
        SPITupleTable* rows = SPI_tuptable;
        for (HeapTuple row : std::span(rows->vals, SPI_processed)) {
            checkpoint();
            bool null = false;
            const int64_t id =
                DatumGetInt64(call([&] { return SPI_getbinval(row, rows->tupdesc, 1, &null); }));
            streets[id] = street_in(row, rows->tupdesc);
        }
        call([&] { SPI_freetuptable(rows); });
    }
    call(SPI_finish);
    return streets;
}

}  // namespace tch::pg
