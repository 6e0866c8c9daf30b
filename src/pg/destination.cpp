#include "pg/destination.h"

#include "pg/guard.h"
#include "pg/table.h"

namespace tch::pg {
namespace {

// Parses a fixed statement, lets `fill` put the real names into its tree, and runs it.
template <class Statement, class Fill>
void run_utility(const char* pattern, Fill fill) {
    call([&] {
        PlannedStmt* plan = makeNode(PlannedStmt);
        plan->commandType = CMD_UTILITY;
        plan->utilityStmt = linitial_node(RawStmt, raw_parser(pattern, RAW_PARSE_DEFAULT))->stmt;
        fill(reinterpret_cast<Statement*>(plan->utilityStmt));
        ProcessUtility(plan, pattern, false, PROCESS_UTILITY_QUERY, nullptr, nullptr, None_Receiver, nullptr);
        CommandCounterIncrement();
    });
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
    name->schemaname = call([&] { return get_namespace_name(schema); });

    run_utility<CreateStmt>("CREATE TABLE hierarchy OF tch_storage (PRIMARY KEY (part, seq)) USING heap",
                            [&](CreateStmt* create) {
                                create->relation = name;
                                create->ofTypename = makeTypeNameFromOid(type, -1);
                            });
    // The image does not compress, and is read whole.
    run_utility<AlterTableStmt>("ALTER TABLE hierarchy ALTER data SET STORAGE EXTERNAL",
                                [&](AlterTableStmt* alter) { alter->relation = name; });
    return call([&] { return get_relname_relid(name->relname, schema); });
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
    call([] {
        PreventCommandIfReadOnly("tch_build()");
        PreventCommandIfParallelMode("tch_build()");
    });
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
    return {found, true};
}

}  // namespace tch::pg
