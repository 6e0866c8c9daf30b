#include "pg/store/errands.h"

#include "pg/server/guard.h"

namespace tch::pg {
namespace {

// Each has the budgets of a build, and takes a slot from parallel queries.
constexpr int most_workers = 2;
// A worker that has not started by then never will, as when the server could not fork.
constexpr int64 longest_start = 30 * USECS_PER_SEC;
// How long the same work rests. It is asked for after a success only by old snapshots, or if memory is so
// short that the overlay was evicted again.
constexpr int64 rest_after_exit = USECS_PER_SEC;
constexpr int64 rest_after_success = 10 * USECS_PER_SEC;
constexpr int64 rest_after_failure = 60 * USECS_PER_SEC;

enum Trouble : uint8 { no_worker_slot = 1, failed_build = 2 };

Assignment own_assignment{};
int64 own_rest = rest_after_exit;

// The caller holds the lock, here and in the next two.
Errand* find_errand(Oid database, Oid table) {
    auto& errands = shared_state().errands;
    auto* found = std::ranges::find_if(
        errands, [&](const Errand& e) { return e.database == database && e.table == table; });
    return found != errands.end() ? found : nullptr;
}

bool is_running(const Errand& errand, TimestampTz now) {
    return errand.running && (errand.pid != 0 || now < errand.asked_at + longest_start);
}

Errand* claim_errand(const Assignment& assignment, uint64 work, TimestampTz now) {
    auto& errands = shared_state().errands;
    Errand* own = find_errand(assignment.database, assignment.table);
    if ((own != nullptr && (is_running(*own, now) || (own->work == work && now < own->again_at))) ||
        std::ranges::count_if(errands, [&](const Errand& e) { return is_running(e, now); }) >= most_workers)
        return nullptr;
    if (own == nullptr) {
        own = std::ranges::min_element(
            errands, {}, [&](const Errand& e) { return std::pair(is_running(e, now), e.asked_at); });
        *own = {};
    }
    *own = {assignment.database, assignment.table, work, true, 0, now, now, own->logged};
    return own;
}

void log_trouble(const Report& report) {
    call([&] {
        ereport(LOG, errmsg_internal("%s", report.message.c_str()),
                errdetail_internal("%s", report.detail.c_str()),
                report.hint.empty() ? 0 : errhint("%s", report.hint.c_str()), errhidestmt(true));
    });
}

bool is_news(Errand& errand, Trouble trouble) {
    return (std::exchange(errand.logged, errand.logged | trouble) & trouble) == 0;
}

}  // namespace

void ask_for_worker(const Assignment& assignment, uint64 work) {
    static_assert(sizeof assignment <= BGW_EXTRALEN);
    const TimestampTz now = GetCurrentTimestamp();
    const BuildSettings settings = assignment.settings;
    // With other budgets, what has failed is tried again at once.
    work = digest(std::array{settings.shared_kilobytes, settings.build_kilobytes}, {work, 0}).low;
    Errand* errand = nullptr;
    {
        const SharedLock lock(LW_EXCLUSIVE);
        errand = claim_errand(assignment, work, now);
    }
    if (errand == nullptr) return;

    BackgroundWorker worker{};
    worker.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION;
    worker.bgw_start_time = BgWorkerStart_ConsistentState;  // so a standby has one too
    worker.bgw_restart_time = BGW_NEVER_RESTART;
    strlcpy(worker.bgw_name, "tch overlay worker", sizeof worker.bgw_name);
    strlcpy(worker.bgw_type, worker.bgw_name, sizeof worker.bgw_type);
    strlcpy(worker.bgw_library_name, "$libdir/tch", sizeof worker.bgw_library_name);
    strlcpy(worker.bgw_function_name, "tch_overlay_worker", sizeof worker.bgw_function_name);
    memcpy(worker.bgw_extra, &assignment, sizeof assignment);
    if (call([&] { return RegisterDynamicBackgroundWorker(&worker, nullptr); })) return;
    {
        // Nobody takes an entry over while it is running.
        const SharedLock lock(LW_EXCLUSIVE);
        errand->running = false;
        errand->again_at = now + rest_after_exit;
        if (!is_news(*errand, no_worker_slot)) return;
    }
    log_trouble({concat("no background worker is free to build an overlay for hierarchy \"",
                        Table(assignment.table, NoLock).name(), "\""),
                 "Its queries are still exact, but slower under live speeds or incidents.",
                 "Raise max_worker_processes, or call tch_load."});
}

bool has_worker(Oid table) {
    const TimestampTz now = GetCurrentTimestamp();
    const SharedLock lock(LW_SHARED);
    const Errand* errand = find_errand(MyDatabaseId, table);
    return errand != nullptr && is_running(*errand, now);
}

void begin_errand(const Assignment& assignment) {
    own_assignment = assignment;
    SharedState& shared = shared_state();
    call([] {
        on_shmem_exit(
            [](int /*code*/, Datum /*argument*/) {
                const TimestampTz now = GetCurrentTimestamp();
                const SharedLock lock(LW_EXCLUSIVE);
                if (Errand* errand = find_errand(own_assignment.database, own_assignment.table);
                    errand != nullptr && errand->pid == MyProcPid) {
                    errand->running = false;
                    errand->again_at = now + own_rest;
                }
            },
            0);
    });
    const SharedLock lock(shared, LW_EXCLUSIVE);
    if (Errand* errand = find_errand(assignment.database, assignment.table)) errand->pid = MyProcPid;
}

void end_errand(const std::optional<Report>& failure) {
    own_rest = failure ? rest_after_failure : rest_after_success;
    {
        const SharedLock lock(LW_EXCLUSIVE);
        Errand* errand = find_errand(own_assignment.database, own_assignment.table);
        if (errand != nullptr && !failure) errand->logged = 0;
        if (!failure || (errand != nullptr && !is_news(*errand, failed_build))) return;
    }
    log_trouble(*failure);
}

}  // namespace tch::pg
