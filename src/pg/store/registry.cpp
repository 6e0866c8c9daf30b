#include "pg/store/registry.h"

#include "image/validate.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/store/activity.h"
#include "pg/store/slots.h"

namespace tch::pg::registry {
namespace {

// What a backend that needs a version should do next.
struct Move {
    enum class Kind { attach, load, evict, wait };
    Kind kind;
    size_t index = no_slot;
    Slot slot{};
};

std::optional<Move> join(const Slots& slots, Oid table, const Version& version) {
    const size_t i = find_named(slots, table, version);
    if (i == no_slot) return std::nullopt;
    return Move{slots[i].state == State::ready ? Move::Kind::attach : Move::Kind::wait, i, slots[i]};
}

// While `patient`, a load that would not fit in /dev/shm waits for transactions to leave what is evicted.
Move next_move(Oid table, const Version& version, bool patient) {
    // The default budget is read from files, which a connection that only attaches is spared.
    if (const std::optional<Move> move = join(copy_slots(), table, version)) return *move;
    const size_t budget = max_shared_memory();
    // Nothing is evicted for one that could never fit.
    const size_t room = room_for(version.bytes).value_or(unlimited_room);
    SharedState& shared = shared_state();
    // Another backend may have claimed it since the look above. From here to the claim, nobody can.
    const SharedLock lock(LW_EXCLUSIVE);
    Slots& slots = shared.slots;
    if (const std::optional<Move> move = join(slots, table, version)) return *move;
    if (version.bytes > budget)
        throw Error(
            Fault::budget, "the hierarchy does not fit in tch.max_shared_memory",
            concat("It needs ", megabytes(version.bytes), " MB, and ", megabytes(budget), " MB are allowed."),
            how_to_raise("tch.max_shared_memory"));

    const auto [free, wanted, over_budget, crowded] = fit(slots, version.bytes, budget, room);
    const size_t oldest = least_recently_used(slots, [](const Slot& /*slot*/) { return true; });
    // Evicting can fail, so the caller does it without the lock, and then asks again.
    if (oldest != no_slot && (over_budget || crowded)) return {Move::Kind::evict, oldest, slots[oldest]};
    // Only loads in progress are in the way, and each ends in a slot that is free or can be evicted.
    if (over_budget) return {Move::Kind::wait};
    if (patient && version.bytes > room && wanted + bytes_in(slots, State::draining) > version.bytes)
        return {Move::Kind::wait};

    return {Move::Kind::load, free, claim(free, table, version, version.bytes, {})};
}

Attachment load(const Table& table, Snapshot snapshot, const Move& move) try {
    const Activity activity(table.label(), move.slot.bytes);
    return fill_claimed([&](std::span<std::byte> bytes) {
        Meter::begin(Meter::Phase::loading, bytes.size());
        table.read_image(snapshot, 0, bytes);
        Meter::begin(Meter::Phase::checking);
        // In the segment itself, so that what was checked is what queries will read.
        validate(Image(bytes));
    });
} catch (...) {
    abandon_load();
    throw;
}

Attachment attach_or_load(const Table& table, Snapshot snapshot, const Version& version,
                          const std::function<void()>& let_go) {
    constexpr int patience_ms = 2000;
    const TimestampTz start = GetCurrentTimestamp();
    while (true) {
        const Move move = next_move(table.oid(), version,
                                    !TimestampDifferenceExceeds(start, GetCurrentTimestamp(), patience_ms));
        if (move.kind == Move::Kind::wait) {
            // The first call only joins the queue, so no wake-up is missed.
            call([] {
                ConditionVariableTimedSleep(&shared_state().slot_changed, patience_ms, PG_WAIT_EXTENSION);
            });
            continue;
        }
        ConditionVariableCancelSleep();
        if (move.kind == Move::Kind::load) return load(table, snapshot, move);
        if (move.kind == Move::Kind::evict) {
            evict(move.index, move.slot);
            let_go();
        } else if (std::optional<Attachment> attachment = try_attach(move.index, move.slot)) {
            return std::move(*attachment);
        }
    }
}

}  // namespace

Attachment attach(const Table& table, Snapshot snapshot, const Version& version,
                  const std::function<void()>& let_go) {
    // A loaded one needs no lock, so that its readers do not wait for a REINDEX.
    if (const std::optional<Move> move = join(copy_slots(), table.oid(), version);
        move && move->kind == Move::Kind::attach)
        if (std::optional<Attachment> attachment = try_attach(move->index, move->slot))
            return std::move(*attachment);
    // Before anything is evicted for it.
    if (table.header(snapshot).length != version.bytes) throw_corrupt("rows do not add up");
    // Before the claim, so that a loader never waits for a lock while others wait for it.
    const Vector<Oid> locked = table.lock_storage();
    Attachment attachment = attach_or_load(table, snapshot, version, let_go);
    Table::unlock(locked);
    return attachment;
}

bool is_loaded(Oid table, const Version& version) {
    const SharedLock lock(LW_SHARED);
    const size_t index = find_named(shared_state().slots, table, version);
    return index != no_slot && shared_state().slots.at(index).state == State::ready;
}

size_t bytes_of(Oid table) {
    size_t bytes = 0;
    for (const Slot& slot : copy_slots()) bytes += is_of(slot, table) ? slot.bytes : 0;
    return bytes;
}

size_t bytes_in_all() {
    const Slots slots = copy_slots();
    return bytes_in(slots, State::loading) + bytes_in(slots, State::ready);
}

size_t unload(Oid table) {
    return evict_if([&](const Slot& slot) { return is_of(slot, table); });
}

void evict_superseded(Oid table, Snapshot snapshot, const Version& version) {
    evict_if([&](const Slot& slot) {
        if (!is_of(slot, table) || slot.fingerprint == version.fingerprint) return false;
        // Only this transaction could see that one, and it has replaced it.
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

}  // namespace tch::pg::registry
