#include "pg/registry.h"

#include "image/validate.h"
#include "pg/activity.h"
#include "pg/guard.h"
#include "pg/settings.h"
#include "pg/shared_state.h"

namespace tch::pg::registry {
namespace {

using State = Slot::State;
using Slots = std::array<Slot, SharedState::slot_count>;
constexpr size_t no_slot = SharedState::slot_count;

size_t claimed = no_slot;

Slots copy_slots() {
    const SharedLock lock(LW_SHARED);
    return shared_state().slots;
}

bool is_of(const Slot& slot, Oid table) {
    return slot.state != State::free && slot.database == MyDatabaseId && slot.table == table;
}

template <class Test>
size_t find_slot(const Slots& slots, Test test) {
    return static_cast<size_t>(std::find_if(slots.begin(), slots.end(), test) - slots.begin());
}

size_t find_version(const Slots& slots, Oid table, const Version& version) {
    return find_slot(slots, [&](const Slot& slot) {
        return is_of(slot, table) && slot.fingerprint == version.fingerprint;
    });
}

// Returns false if someone else got there first.
bool evict(size_t index, const Slot& seen) {
    SharedState& shared = shared_state();
    {
        const SharedLock lock(LW_EXCLUSIVE);
        Slot& slot = shared.slots.at(index);
        if (slot.state != State::ready || slot.serial != seen.serial) return false;
        slot = {};
    }
    pg_atomic_fetch_add_u64(&shared.changes, 1);
    call([&] { dsm_unpin_segment(seen.segment); });
    return true;
}

// The test runs without the lock, so it may read the catalogs.
template <class Test>
size_t evict_if(Test test) {
    const Slots slots = copy_slots();
    size_t bytes = 0;
    for (size_t i = 0; i < slots.size(); ++i)
        if (slots[i].state == State::ready && test(slots[i]) && evict(i, slots[i])) bytes += slots[i].bytes;
    return bytes;
}

size_t least_recently_used(const Slots& slots) {
    const auto used = [](size_t i) { return pg_atomic_read_u32(&shared_state().last_used.at(i)); };
    size_t oldest = no_slot;
    for (size_t i = 0; i < slots.size(); ++i)
        if (slots[i].state == State::ready && (oldest == no_slot || used(i) < used(oldest))) oldest = i;
    return oldest;
}

// What a backend that needs a version should do next.
struct Move {
    enum class Kind { attach, load, evict, wait };
    Kind kind;
    size_t index = no_slot;
    Slot slot{};
};

std::optional<Move> join(const Slots& slots, Oid table, const Version& version) {
    const size_t i = find_version(slots, table, version);
    if (i == no_slot) return std::nullopt;
    return Move{slots[i].state == State::ready ? Move::Kind::attach : Move::Kind::wait, i, slots[i]};
}

Move next_move(Oid table, const Version& version) {
    // The default budget is read from files, which a connection that only attaches is spared.
    if (const std::optional<Move> move = join(copy_slots(), table, version)) return *move;
    const size_t budget = max_shared_memory();
    SharedState& shared = shared_state();
    const SharedLock lock(LW_EXCLUSIVE);
    Slots& slots = shared.slots;
    if (const std::optional<Move> move = join(slots, table, version)) return *move;
    if (version.bytes > budget)
        throw Error(
            Fault::budget, "the hierarchy does not fit in tch.max_shared_memory",
            concat("It needs ", megabytes(version.bytes), " MB, and ", megabytes(budget), " MB are allowed."),
            "A superuser can raise tch.max_shared_memory.");

    size_t in_use = 0;
    for (const Slot& slot : slots) in_use += slot.bytes;
    const size_t free = find_slot(slots, [](const Slot& slot) { return slot.state == State::free; });
    if (free == no_slot || in_use + version.bytes > budget) {
        const size_t oldest = least_recently_used(slots);
        return oldest == no_slot ? Move{Move::Kind::wait} : Move{Move::Kind::evict, oldest, slots[oldest]};
    }
    slots[free] = {State::loading, MyDatabaseId,        table, version.fingerprint, version.writer, 0,
                   version.bytes,  ++shared.last_serial};
    claimed = free;
    return {Move::Kind::load, free, slots[free]};
}

Attachment hold(dsm_segment* segment, const Move& move) {
    dsm_pin_mapping(segment);
    return {{segment, {}},
            {static_cast<const std::byte*>(dsm_segment_address(segment)), move.slot.bytes},
            move.index,
            move.slot.serial};
}

dsm_segment* create_segment(size_t bytes) try {
    return call([&] { return dsm_create(bytes, 0); });
} catch (const ServerError& error) {
    if (error.data->sqlerrcode != ERRCODE_QUERY_CANCELED)
        error.data->hint = call([] {
            return pstrdup("Enlarge /dev/shm (in Docker, with --shm-size), or unload other hierarchies.");
        });
    throw;
}

// Until it is pinned, the segment goes away with the transaction.
Attachment load(const Table& table, Snapshot snapshot, const Move& move) try {
    const Activity activity(table, move.slot.bytes);
    dsm_segment* segment = create_segment(move.slot.bytes);
    Meter::begin(Meter::Phase::loading, move.slot.bytes);
    const std::span bytes(static_cast<std::byte*>(dsm_segment_address(segment)), move.slot.bytes);
    table.read_image(snapshot, 0, bytes);
    Meter::begin(Meter::Phase::checking);
    validate(Image(bytes));
    call([&] { dsm_pin_segment(segment); });

    SharedState& shared = shared_state();
    {
        const SharedLock lock(LW_EXCLUSIVE);
        shared.slots.at(claimed).segment = dsm_segment_handle(segment);
        shared.slots.at(claimed).state = State::ready;
        claimed = no_slot;
    }
    pg_atomic_fetch_add_u64(&shared.changes, 1);
    ConditionVariableBroadcast(&shared.load_ended);
    return hold(segment, move);
} catch (...) {
    abandon_load();
    throw;
}

std::optional<Attachment> try_attach(const Move& move) {
    dsm_segment* segment = call([&] { return dsm_attach(move.slot.segment); });
    if (segment == nullptr) return std::nullopt;
    // If it was evicted meanwhile, its handle may have gone to another segment.
    Attachment attachment = hold(segment, move);
    if (is_evicted(attachment)) return std::nullopt;
    return attachment;
}

}  // namespace

Attachment attach(const Table& table, Snapshot snapshot, const Version& version) {
    // Before anything is evicted for it.
    if (!is_loaded(table.oid(), version) && table.header(snapshot).length != version.bytes)
        throw_corrupt("rows do not add up");
    while (true) {
        const Move move = next_move(table.oid(), version);
        if (move.kind == Move::Kind::wait) {
            // The first call only joins the queue, so no wake-up is missed.
            call([] { ConditionVariableSleep(&shared_state().load_ended, PG_WAIT_EXTENSION); });
            continue;
        }
        ConditionVariableCancelSleep();
        if (move.kind == Move::Kind::load) return load(table, snapshot, move);
        if (move.kind == Move::Kind::evict)
            evict(move.index, move.slot);
        else if (std::optional<Attachment> attachment = try_attach(move))
            return std::move(*attachment);
    }
}

bool is_evicted(const Attachment& attachment) {
    const SharedLock lock(LW_SHARED);
    return shared_state().slots.at(attachment.slot).serial != attachment.serial;
}

void mark_used(const Attachment& attachment) {
    // Written only when it changes, since every backend's statements pass here.
    pg_atomic_uint32* used = &shared_state().last_used.at(attachment.slot);
    const auto now = static_cast<uint32>(GetCurrentStatementStartTimestamp() / USECS_PER_SEC);
    if (pg_atomic_read_u32(used) < now) pg_atomic_write_u32(used, now);
}

bool is_loaded(Oid table, const Version& version) {
    const SharedLock lock(LW_SHARED);
    const size_t index = find_version(shared_state().slots, table, version);
    return index != no_slot && shared_state().slots.at(index).state == State::ready;
}

size_t unload(Oid table) {
    return evict_if([&](const Slot& slot) { return is_of(slot, table); });
}

void evict_superseded(Oid table, Snapshot snapshot, const Version& version) {
    evict_if([&](const Slot& slot) {
        if (!is_of(slot, table) || slot.fingerprint == version.fingerprint) return false;
        if (TransactionIdIsCurrentTransactionId(slot.writer)) return true;
        // A writer that had ended by this snapshot either rolled back or was followed by another.
        return !version.uncommitted && !call([&] { return XidInMVCCSnapshot(slot.writer, snapshot); });
    });
}

void evict_dropped() {
    evict_if([](const Slot& slot) {
        return call([&] {
            if (slot.database != MyDatabaseId)
                return !SearchSysCacheExists1(DATABASEOID, ObjectIdGetDatum(slot.database));
            // Another transaction's new table cannot be seen yet.
            return !SearchSysCacheExists1(RELOID, ObjectIdGetDatum(slot.table)) &&
                   (TransactionIdIsCurrentTransactionId(slot.writer) ||
                    !TransactionIdIsInProgress(slot.writer));
        });
    });
}

uint64 change_count() { return pg_atomic_read_u64(&shared_state().changes); }

Digest secret() { return shared_state().secret; }

void abandon_load() {
    if (claimed == no_slot) return;
    {
        const SharedLock lock(LW_EXCLUSIVE);
        shared_state().slots.at(claimed) = {};
        claimed = no_slot;
    }
    ConditionVariableBroadcast(&shared_state().load_ended);
}

}  // namespace tch::pg::registry
