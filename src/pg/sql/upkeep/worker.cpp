// The background worker that builds a hierarchy's missing overlays, and then exits.
//
// It runs as a superuser, but only reads the table's bytes, and runs nobody's SQL. While it builds, it holds
// no snapshot and no lock on a table, so neither DDL nor a standby's replay waits for it.
#include "pg/server/guard.h"
#include "pg/store/errands.h"
#include "pg/store/hierarchy.h"

namespace tch::pg {
namespace {

// Somebody is waiting for it to leave, or its work is no longer wanted.
struct GivingWay : std::exception {};

CheckpointHook servers_hook = nullptr;
const Hierarchy* working_on = nullptr;

// DROP DATABASE and its like lock the database first, and then give other backends five seconds to leave.
bool database_is_wanted() {
    return call([] {
        LOCKTAG tag;
        SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
        return LockAcquire(&tag, RowExclusiveLock, false, true) == LOCKACQUIRE_NOT_AVAIL ||
               !LockRelease(&tag, RowExclusiveLock, false);
    });
}

void at_workers_checkpoint() {
    constexpr int64 between_looks = USECS_PER_SEC / 20;
    static TimestampTz next_look = 0;
    servers_hook();
    const TimestampTz now = GetCurrentTimestamp();
    if (now < next_look) return;
    next_look = now + between_looks;
    if (database_is_wanted() || !PostmasterIsAlive() ||
        (working_on != nullptr && working_on->attachment.is_evicted()))
        throw GivingWay();
}

void connect_worker(Oid database) {
    call([&] {
        // The default handler exits from within the signal, wherever the build is.
        pqsignal(SIGTERM, die);
        BackgroundWorkerUnblockSignals();
        BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, 0);
        // The database's defaults are meant for its users. A serializable transaction would fail on a
        // standby.
        for (const auto& [name, value] : {std::pair{"default_transaction_isolation", "read committed"},
                                          {"lock_timeout", "0"},
                                          {"transaction_timeout", "0"}})
            if (GetConfigOption(name, true, false) != nullptr)
                SetConfigOption(name, value, PGC_SUSET, PGC_S_OVERRIDE);
        SetCurrentStatementStartTimestamp();
        StartTransactionCommand();
        PushActiveSnapshot(GetTransactionSnapshot());
        pgstat_report_activity(STATE_RUNNING, "building overlays");
    });
}

std::optional<Report> run_errand(const Assignment& assignment) {
    const auto failure = [&](const char* reason, const char* hint) {
        return Report{concat("could not build an overlay for the hierarchy with OID ", assignment.table),
                      concat("Its queries are still exact. The reason: ", reason, "."), hint};
    };
    try {
        connect_worker(assignment.database);
        adopt(assignment.settings);
        servers_hook = set_checkpoint_hook(at_workers_checkpoint);
        Hierarchy& hierarchy = inspect_hierarchy(assignment.table, assignment.storage_type);
        const TableLabel table = Table(assignment.table, NoLock).label();
        go_on_without_locks();
        working_on = &hierarchy;
        const std::vector<Report> failures = hierarchy.traffic.build_overlays(
            table, hierarchy.version, GetCurrentTimestamp(), assignment.for_the_past);
        return failures.empty() ? std::nullopt : std::optional(failures.front());
    } catch (const Error& error) {
        // It has been dropped meanwhile.
        if (error.fault == Fault::not_a_hierarchy) throw GivingWay();
        return failure(error.report.message.c_str(), error.report.hint.c_str());
    } catch (const ServerError& error) {
        return failure(error.data->message, "");
    } catch (const std::bad_alloc&) {
        return failure("out of memory", "");
    }
}

Datum work_and_report(FunctionCallInfo /*none*/) {
    Assignment assignment{};
    memcpy(&assignment, MyBgworkerEntry->bgw_extra, sizeof assignment);
    begin_errand(assignment);
    try {
        const std::optional<Report> failure = run_errand(assignment);
        // After a server's error, its locks may still be held.
        call(AbortOutOfAnyTransaction);
        end_errand(failure);
    } catch (const GivingWay&) {
        return 0;
    }
    return 0;
}

}  // namespace
}  // namespace tch::pg

extern "C" {
PGDLLEXPORT void tch_overlay_worker(Datum argument);
// The exit aborts whatever transaction is left.
void tch_overlay_worker(Datum /*argument*/) { tch::pg::enter(tch::pg::work_and_report, nullptr); }
}
