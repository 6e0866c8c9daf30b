// The rows of tch_status and tch_budgets. Looking loads nothing, and starts no worker.
#include "pg/server/rows.h"
#include "pg/store/errands.h"
#include "pg/store/hierarchy.h"
#include "pg/store/overlay_lock.h"

namespace tch::pg {
namespace {

const char* state_of_overlays(const Hierarchy& hierarchy, Timestamp now) {
    const char* state = "none needed";
    for (const auto& [name, met, past] : hierarchy.traffic.needs(hierarchy.version, now)) {
        if (met)
            state = "ready";
        else if (has_worker(hierarchy.table) ||
                 OverlayLock(hierarchy.table, hierarchy.version, name).is_taken())
            return "building";
        else if (!past)
            return "missing";
    }
    return state;
}

void add_status(const Table& table, Oid type, Rows& rows) {
    const Timestamp now = GetCurrentStatementStartTimestamp();
    Snapshot snapshot = GetActiveSnapshot();
    const MemoryLimit limit = build_memory_limit();
    const Vector<Incident> incidents = incidents_in_row(table.read_row(snapshot, Part::incidents));
    const Feed feed = feed_in_row(table.read_row(snapshot, Part::live));
    const bool has_feed = !feed.entries.empty() && IS_VALID_TIMESTAMP(feed.head.observed_at);
    const Hierarchy* loaded = registry::is_loaded(table.oid(), table.version(snapshot))
                                  ? &inspect_hierarchy(table.oid(), type)
                                  : nullptr;
    const bool anything_ahead = (has_feed && feed.head.observed_at + feed.head.hold + feed.head.fade > now) ||
                                std::ranges::any_of(incidents, [&](const Incident& i) {
                                    return i.factor < 1 && i.until > std::max(now, i.from);
                                });
    const char* overlays = loaded != nullptr ? state_of_overlays(*loaded, now)
                           : anything_ahead  ? "missing"
                                             : "none needed";
    rows.add(loaded != nullptr, static_cast<int64>(registry::bytes_of(table.oid())), text_cell(overlays),
             has_feed ? Cell(feed.head.observed_at) : Cell(), static_cast<int64>(incidents.size()),
             static_cast<int64>(loaded != nullptr ? loaded->attachment.road_searches().load() : 0));
}

// Of the largest that is running, since each has the whole budget.
size_t bytes_in_builds() {
    size_t most = 0;
    const SharedLock lock(LW_SHARED);
    for (const ProgressEntry& entry : shared_state().board)
        if (const ProgressEntry::Figures::Values figures = entry.figures.read();
            entry.subject.pid != 0 && figures.phase != Meter::Phase::loading &&
            figures.phase != Meter::Phase::checking)
            most = std::max<size_t>(most, figures.bytes);
    return most;
}

}  // namespace

// As in tch_describe, a table that is damaged or forbidden gives no row.
TCH_FUNCTION(tch_status_of) {
    Rows rows(fcinfo);
    try {
        if (!may_read(PG_GETARG_OID(0))) return 0;
        const Table table(PG_GETARG_OID(0), AccessShareLock);
        table.require_hierarchy(storage_type(fcinfo));
        add_status(table, storage_type(fcinfo), rows);
    } catch (const Error&) {
        return 0;
    }
    return 0;
}

TCH_FUNCTION(tch_budget_rows) {
    Rows rows(fcinfo);
    tidy_shared_memory();
    const auto add = [&](const char* name, size_t bytes, Cell used) {
        rows.add(text_cell(name), static_cast<int64>(bytes), used);
    };
    add("tch.max_shared_memory", max_shared_memory(), static_cast<int64>(registry::bytes_in_all()));
    add("tch.build_memory", build_memory(), static_cast<int64>(bytes_in_builds()));
    add("tch.query_memory", query_memory(), {});
    return 0;
}

}  // namespace tch::pg
