#include "pg/store/destination.h"

#include "pg/server/guard.h"
#include "pg/store/table.h"

namespace tch::pg {
namespace {

// Hooks that log or audit DDL are shown this text, so it has the real names, quoted.
void run_utility(const std::string& statement) {
    call([&] {
        if (SPI_execute(statement.c_str(), false, 0) != SPI_OK_UTILITY) elog(ERROR, "could not run DDL");
    });
}

// A vacuum that shortens a table locks it, which cancels the queries of a standby whatever its settings.
constexpr const char* no_truncation = "vacuum_truncate = off, toast.vacuum_truncate = off";

std::string quoted_name(Oid schema, const char* name) {
    return call([&] { return quote_qualified_identifier(get_namespace_name(schema), name); });
}

// For a table of an earlier release, or of its dump. A choice that the owner has made stays.
void keep_from_truncation(Oid table) {
    const bool chosen = call([&] {
        HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
        bool null = true;
        const Datum options = SysCacheGetAttr(RELOID, row, Anum_pg_class_reloptions, &null);
        const bool found =
            !null && strstr(OidOutputFunctionCall(F_ARRAY_OUT, options), "vacuum_truncate") != nullptr;
        ReleaseSysCache(row);
        return found;
    });
    if (chosen) return;
    const Oid schema = call([&] { return get_rel_namespace(table); });
    const std::string name = quoted_name(schema, call([&] { return get_rel_name(table); }));
    run_utility(concat("ALTER TABLE ", name, " SET (", no_truncation, ")"));
}

[[noreturn]] void refuse_temporary() {
    throw Error(Fault::unsupported, "a hierarchy cannot be a temporary table",
                "Hierarchies are shared by all connections.",
                "Name an ordinary schema, and DROP TABLE when you are done.");
}

Oid create_table(RangeVar* name, Oid type) {
    if (name->schemaname != nullptr && std::string_view(name->schemaname) == "pg_temp") refuse_temporary();
    const Oid schema = call([&] { return RangeVarGetCreationNamespace(name); });
    if (call([&] { return isAnyTempNamespace(schema); })) refuse_temporary();
    if (OidIsValid(call([&] { return get_relname_relid(name->relname, schema); })))
        throw Error(Fault::already_exists, concat("relation \"", name->relname, "\" already exists"), {},
                    "To rebuild a hierarchy, add replace => true.");

    const std::string table = quoted_name(schema, name->relname);
    const std::string create =
        concat("CREATE TABLE ", table, " OF ", call([&] { return format_type_be_qualified(type); }),
               " (PRIMARY KEY (part, seq))");
    run_utility(concat(create, " USING heap WITH (", no_truncation, ")"));
    // The image does not compress, and is read whole.
    run_utility(concat("ALTER TABLE ", table, " ALTER data SET STORAGE EXTERNAL"));
    const Oid created = call([&] { return get_relname_relid(name->relname, schema); });
    try {
        Table(created, AccessShareLock).require_hierarchy(type);
    } catch (const Error& error) {
        throw Error(error.fault, concat("an event trigger made hierarchy \"", name->relname, "\" unusable"),
                    error.report.detail,
                    concat("Exempt it in the trigger. Or run \"", create,
                           "\", undo what the trigger did to it, and build with replace => true."));
    }
    return created;
}

RangeVar* parse_name(const std::string& name) try {
    return call(
        [&] { return makeRangeVarFromNameList(textToQualifiedNameList(cstring_to_text(name.c_str()))); });
} catch (const ServerError& error) {
    error.data->hint = call([] {
        return pstrdup(
            "The first argument of tch_build is a table name as in SQL: put double quotes around spaces.");
    });
    throw;
}

}  // namespace

Destination prepare_destination(const std::string& name, Oid type, bool replace) {
    RangeVar* parsed = parse_name(name);
    // Ownership is checked before the lock is waited for, so that others cannot hold the table up.
    const auto check_owner = [](const RangeVar* table, Oid oid, Oid /*before*/, void* /*argument*/) {
        if (OidIsValid(oid) && !owns_table(oid))
            aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, table->relname);
    };
    const Oid found = !replace ? InvalidOid : call([&] {
        return RangeVarGetRelidExtended(parsed, ShareUpdateExclusiveLock, RVR_MISSING_OK, check_owner,
                                        nullptr);
    });
    if (!OidIsValid(found)) return {create_table(parsed, type), false};
    Table(found, NoLock).require_hierarchy(type);
    return prepare_destination(found);
}

Destination prepare_destination(Oid table) {
    call([&] { LockRelationOid(table, ShareUpdateExclusiveLock); });
    keep_from_truncation(table);
    return {table, true};
}

}  // namespace tch::pg
