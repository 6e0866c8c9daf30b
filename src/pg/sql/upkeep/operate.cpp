// Looking after hierarchies: loading, unloading and describing them.
#include "pg/server/rows.h"
#include "pg/store/hierarchy.h"

namespace tch::pg {
namespace {

void describe(const Table& table, Rows& rows) {
    Snapshot snapshot = GetActiveSnapshot();
    const Header header = table.header(snapshot);
    const Summary& summary = header.summary;
    const Version version = table.version(snapshot);
    registry::evict_superseded(table.oid(), snapshot, version);
    const std::string zone = summary.time_zone.data();
    const bool printable = std::all_of(zone.begin(), zone.end(), [](char c) { return c >= ' ' && c <= '~'; });
    if (!printable || !IS_VALID_TIMESTAMP(summary.built_at)) throw_corrupt("header is malformed");
    const auto count = [](uint64_t number) { return static_cast<int64>(number); };
    rows.add(count(summary.vertices), count(summary.edges), count(summary.shortcuts),
             interval_cell(0, static_cast<int32>(summary.period / day)), text_cell(zone), summary.epsilon,
             summary.exact != 0, count(version.bytes), summary.built_at, interval_cell(summary.build_time, 0),
             registry::is_loaded(table.oid(), version));
}

}  // namespace

TCH_FUNCTION(tch_load) {
    tidy_shared_memory();
    PG_RETURN_INT64(static_cast<int64>(load_latest_hierarchy(fcinfo)));
}

TCH_FUNCTION(tch_unload) {
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_owner();
    table.require_hierarchy(storage_type(fcinfo));
    const size_t bytes = registry::unload(table.oid());
    tidy_shared_memory();
    PG_RETURN_INT64(static_cast<int64>(bytes));
}

// The details in tch_hierarchies. One table that is damaged or forbidden must not break the view for
// all, so it gives no row.
TCH_FUNCTION(tch_describe) {
    Rows rows(fcinfo);
    try {
        if (may_read(PG_GETARG_OID(0))) {
            const Table table(PG_GETARG_OID(0), AccessShareLock);
            table.require_hierarchy(storage_type(fcinfo));
            describe(table, rows);
        }
    } catch (const Error&) {
        return 0;
    }
    tidy_shared_memory();
    return 0;
}

}  // namespace tch::pg
