#include "osm/program/import_name.h"

#include "base/error.h"

namespace tch::osm {
namespace {

// As in SQL, so Town is town and maps.town has a schema. What SQL could not read is taken as it stands.
std::vector<std::string> parts_of_name(Database& database, const std::string& name) try {
    return database.run("SELECT pg_catalog.unnest(pg_catalog.parse_ident($1))", {name});
} catch (const Error&) {
    return {name};
}

}  // namespace

ImportName::ImportName(Database& database, const std::string& given) : database_(database) {
    constexpr size_t longest_name = 63 - std::string_view("_restrictions").size();
    const std::vector<std::string> parts = parts_of_name(database, given);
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
}

std::string ImportName::table(std::string_view suffix) const {
    return schema_ + database_.identifier(shown(suffix));
}

std::string ImportName::shown(std::string_view suffix) const { return concat(name_, suffix); }

bool ImportName::exists(std::string_view suffix) const {
    return !database_.run("SELECT pg_catalog.to_regclass($1)", {table(suffix)})[0].empty();
}

std::string ImportName::comment(std::string_view suffix) const {
    return database_.run("SELECT pg_catalog.obj_description(pg_catalog.to_regclass($1), 'pg_class')",
                         {table(suffix)})[0];
}

}  // namespace tch::osm
