#include "pg/store/shared_state.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/tasks.h"
#include "pg/server/guard.h"
#include "pg/store/activity.h"
#include "pg/store/registry.h"

namespace tch::pg {
namespace {

// The number changes with the layout, so that an upgraded library never misreads a running server's.
constexpr const char* state_name = "tch shared state 6";

SharedState* state = nullptr;

// A terminated backend exits from within a checkpoint, without unwinding.
void clean_up_at_exit(int /*code*/, Datum /*argument*/) {
    Tasks::abandon();
    registry::abandon_load();
    Activity::abandon();
}

SharedState* attach_state() {
    bool found = false;
    // The first backend to get here sets it up. The tranche is set late, so after an error the
    // next one tries again.
    LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
    auto* shared = static_cast<SharedState*>(ShmemInitStruct(state_name, sizeof(SharedState), &found));
    if (!found) new (shared) SharedState{};
    if (shared->tranche == 0) {
        // Only once, since a backend's first random number costs more than its first query.
        if (!pg_strong_random(&shared->secret, sizeof shared->secret))
            elog(ERROR, "could not generate a random number");
        shared->tranche = LWLockNewTrancheId();
        LWLockInitialize(&shared->lock, shared->tranche);
        ConditionVariableInit(&shared->slot_changed);
        pg_atomic_init_u64(&shared->changes, 0);
        for (pg_atomic_uint32& time : shared->last_used) pg_atomic_init_u32(&time, 0);
        for (pg_atomic_uint32& count : shared->users) pg_atomic_init_u32(&count, 0);
    }
    LWLockRelease(AddinShmemInitLock);
    LWLockRegisterTranche(shared->tranche, "tch");
    // Locks still work at that stage of an exit.
    on_shmem_exit(clean_up_at_exit, 0);
    return shared;
}

}  // namespace

SharedState& shared_state() {
    if (state == nullptr) state = call(attach_state);
    return *state;
}

bool first_warning_of_statement(Warning kind) {
    static std::array<TimestampTz, static_cast<size_t>(Warning::count)> warned_in{};
    const TimestampTz start = GetCurrentStatementStartTimestamp();
    if (std::exchange(warned_in.at(static_cast<size_t>(kind)), start) == start) return false;
    // Workers have their leader's statement time, so the two name a statement.
    if (!IsInParallelMode()) return true;

    SharedState& shared = shared_state();
    const SharedState::Statement statement{
        MyProc->lockGroupLeader != nullptr ? MyProc->lockGroupLeader->pid : MyProcPid, kind, start};
    const SharedLock lock(LW_EXCLUSIVE);
    if (std::find(shared.warned.begin(), shared.warned.end(), statement) != shared.warned.end()) return false;
    shared.warned.at(shared.warned_count++ % shared.warned.size()) = statement;
    return true;
}

}  // namespace tch::pg
