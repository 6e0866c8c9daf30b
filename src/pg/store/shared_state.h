// The few kilobytes that all backends share. They come from the slack that the server leaves in its
// main segment, so nothing has to be preloaded.
#pragma once

#include <array>

#include "base/hash.h"
#include "pg/store/progress_entry.h"
#include "pg/store/table.h"

namespace tch::pg {

// Something that is worked out from an image and the rows beside it.
struct CacheName {
    enum class Kind : uint64 { none, incidents, live, lasting_overlay, timed_overlay };

    Kind kind = Kind::none;
    uint64 source = 0;      // a hash of what it is made of
    TimestampTz focus = 0;  // of a timed overlay

    bool operator==(const CacheName&) const = default;
};

// One version of one hierarchy, or one of its caches, in a segment of its own.
struct Slot {
    // A draining one is evicted, but transactions still use it.
    enum class State : uint32 { free, loading, ready, draining };

    State state;
    Oid database;
    Oid table;
    Digest fingerprint;
    TransactionId writer;
    dsm_handle segment;
    uint64 bytes;
    uint64 serial;  // no other use of any slot has it
    CacheName cache = {};
    std::array<TransactionId, part_count - 1> writers_beside = {};  // of a cache
};

// What has been asked of a background worker for one hierarchy. errands.h has the design.
struct Errand {
    Oid database;  // none while the entry is free
    Oid table;
    uint64 work;  // a hash of what was missing, and of the budgets
    bool running;
    int pid;  // 0 until the worker has started
    TimestampTz asked_at;
    TimestampTz again_at;  // before this, the same work is not asked for again
    uint8 logged;          // a bit for each kind of trouble since the last success
};

// Kinds that are given once in a statement.
enum class Warning {
    unknown_vertex,
    unusable_point,
    moved_point,
    cut_off_point,
    unmatched_trace,
    no_extra_costs,
    missed_stop,
    missed_trips,
    distant_window,
    limit_in_seconds,
    no_calibration,
    no_signs,
    count
};

struct SharedState {
    static constexpr size_t slot_count = 128;

    struct Statement {
        int leader;
        Warning kind;
        TimestampTz start;
        bool operator==(const Statement&) const = default;
    };

    LWLock lock;  // guards all below but the atomics; never held across a call that can fail
    int tranche;
    Digest secret;  // set once
    ConditionVariable slot_changed;
    pg_atomic_uint64 changes;  // counts loads and evictions
    uint64 last_serial;
    std::array<Slot, slot_count> slots;
    std::array<pg_atomic_uint32, slot_count> last_used;  // in seconds
    std::array<pg_atomic_uint32, slot_count> users;      // transactions; changed only under the lock
    std::array<Statement, 32> warned;                    // the latest parallel statements that gave a warning
    size_t warned_count;
    std::array<ProgressEntry, 64> board;
    std::array<std::atomic<uint64_t>, slot_count> road_searches;
    std::array<Errand, 32> errands;
};

// Attaches on the first call.
SharedState& shared_state();

class SharedLock {
  public:
    explicit SharedLock(LWLockMode mode) : SharedLock(shared_state(), mode) {}
    SharedLock(SharedState& shared, LWLockMode mode) : lock_(&shared.lock) { LWLockAcquire(lock_, mode); }
    ~SharedLock() { LWLockRelease(lock_); }
    SharedLock(const SharedLock&) = delete;
    SharedLock& operator=(const SharedLock&) = delete;

  private:
    LWLock* lock_;
};

// True for the first call in a statement, among all the processes that run it.
bool first_warning_of_statement(Warning kind);

}  // namespace tch::pg
