#include "pg/store/recipe.h"

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

constexpr int32 data_column = 3;
constexpr std::array<std::pair<const char*, Recipe::Text Recipe::*>, 10> recipe_fields{
    {{"edges_sql", &Recipe::edges_sql},
     {"traffic_sql", &Recipe::traffic_sql},
     {"patterns_sql", &Recipe::patterns_sql},
     {"restrictions_sql", &Recipe::restrictions_sql},
     {"speeds_sql", &Recipe::speeds_sql},
     {"speeds_patterns_sql", &Recipe::speeds_patterns_sql},
     {"time_zone", &Recipe::time_zone},
     {"epsilon", &Recipe::epsilon},
     {"exact", &Recipe::exact},
     {"search_path", &Recipe::search_path}}};

}  // namespace

std::optional<Recipe> find_recipe(const Table& table) {
    Recipe recipe;
    const char* comment = call([&] { return GetComment(table.oid(), RelationRelationId, data_column); });
    if (comment != nullptr && comment[0] == '{') {
        call([&] {
            Oid type = TEXTOID;
            Datum text = CStringGetTextDatum(comment);
            SPI_execute_with_args("SELECT * FROM pg_catalog.json_each_text($1::pg_catalog.json)", 1, &type,
                                  &text, nullptr, true, 0);
        });
        for (HeapTuple row : std::span(SPI_tuptable->vals, SPI_processed)) {
            const auto cell = [&](int column) {
                return call([&] { return SPI_getvalue(row, SPI_tuptable->tupdesc, column); });
            };
            for (const auto& [name, field] : recipe_fields)
                if (std::string_view(cell(1)) == name && cell(2) != nullptr) recipe.*field = cell(2);
        }
    }
    return recipe.edges_sql && recipe.time_zone && recipe.search_path ? std::optional(recipe) : std::nullopt;
}

Recipe read_recipe(const Table& table) {
    const std::optional<Recipe> recipe = find_recipe(table);
    if (!recipe)
        throw Error(Fault::not_visible,
                    concat("hierarchy \"", table.name(), "\" does not remember how it was built"),
                    "It was built by a release before 0.3.0, or the comment on its column \"data\" is gone.",
                    "Build it once more with tch_build and replace => true, or with osm2tch --replace.");
    return *recipe;
}

void write_recipe(const Table& table, const Recipe& recipe) {
    call([&] {
        StringInfoData json;
        initStringInfo(&json);
        for (const auto& [name, field] : recipe_fields) {
            if (!(recipe.*field)) continue;
            appendStringInfo(&json, "%s\"%s\": ", json.len == 0 ? "{" : ", ", name);
            escape_json(&json, (recipe.*field)->c_str());
        }
        appendStringInfoChar(&json, '}');
        CreateComments(table.oid(), RelationRelationId, data_column, json.data);
        CommandCounterIncrement();
    });
}

std::string lasting_search_path(const std::string& before) {
    std::string path = before;
    const List* schemas = call([] { return fetch_search_path(false); });
    for (int i = 0; i < list_length(schemas); ++i) {
        const char* name = call([&]() -> const char* {
            const Oid schema = list_nth_oid(schemas, i);
            const char* own = isAnyTempNamespace(schema) ? nullptr : get_namespace_name(schema);
            return own != nullptr ? quote_identifier(own) : nullptr;
        });
        if (name != nullptr && concat(", ", path, ", ").find(concat(", ", name, ", ")) == std::string::npos)
            path += concat(path.empty() ? "" : ", ", name);
    }
    return path;
}

AsOwner::AsOwner(const Table& table, const std::string& search_path) {
    // Temporary tables come last, or the caller's could stand in for the owner's.
    const std::string path = concat(search_path, search_path.empty() ? "" : ", ", "pg_temp");
    call([&] {
        GetUserIdAndSecContext(&user_, &context_);
        SetUserIdAndSecContext(table.owner(),
                               context_ | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
        level_ = NewGUCNestLevel();
        set_config_option("search_path", path.c_str(), PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                          false);
    });
}

void AsOwner::close() const {
    call([&] {
        // As after an abort, so that nothing which the owner's functions have set stays.
        AtEOXact_GUC(false, level_);
        SetUserIdAndSecContext(user_, context_);
    });
}

}  // namespace tch::pg
