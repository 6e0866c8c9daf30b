#include "pg/store/registry.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/machine.h"
#include "image/validate.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/store/activity.h"
#include "pg/store/shared_state.h"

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

bool is_live(const Slot& slot) { return slot.state == State::loading || slot.state == State::ready; }

bool is_of(const Slot& slot, Oid table) {
    return is_live(slot) && slot.database == MyDatabaseId && slot.table == table;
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

// Gives a segment's pages back to the system. Where that fails, they go with the last mapping.
void free_pages([[maybe_unused]] dsm_segment* segment, [[maybe_unused]] size_t bytes) {
#ifdef MADV_REMOVE
    // Whole pages only: a segment within the server's main one shares the others.
    const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
    void* start = dsm_segment_address(segment);
    if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, MADV_REMOVE);
#endif
    ConditionVariableBroadcast(&shared_state().slot_changed);
}

// Returns false if someone else got there first.
bool evict(size_t index, const Slot& seen) {
    SharedState& shared = shared_state();
    // Mapped before the slot is changed, since this can fail.
    dsm_segment* own = dsm_find_mapping(seen.segment);
    dsm_segment* segment = own != nullptr ? own : call([&] { return dsm_attach(seen.segment); });
    bool evicted = false;
    bool unused = false;
    {
        const SharedLock lock(LW_EXCLUSIVE);
        Slot& slot = shared.slots.at(index);
        evicted = slot.state == State::ready && slot.serial == seen.serial;
        unused = evicted && pg_atomic_read_u32(&shared.users.at(index)) == 0;
        if (evicted) slot.state = State::draining;
        if (unused) slot = {};
    }
    if (evicted) pg_atomic_fetch_add_u64(&shared.changes, 1);
    if (unused && segment != nullptr) free_pages(segment, seen.bytes);
    call([&] {
        if (evicted) dsm_unpin_segment(seen.segment);
        if (own == nullptr && segment != nullptr) dsm_detach(segment);
    });
    return evicted;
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

size_t bytes_in(const Slots& slots, State state) {
    size_t bytes = 0;
    for (const Slot& slot : slots) bytes += slot.state == state ? slot.bytes : 0;
    return bytes;
}

// What is free in /dev/shm. It sets no limit where segments lie elsewhere, or where one of this size could
// never fit: nothing is evicted for that.
size_t room_for(size_t bytes) {
    constexpr size_t unlimited = SIZE_MAX / 2;
    if (dynamic_shared_memory_type != DSM_IMPL_POSIX) return unlimited;
    const std::optional<Space> space = space_at("/dev/shm");
    return space && bytes <= space->total ? space->free : unlimited;
}

// While `patient`, a load that would not fit in /dev/shm waits for transactions to leave what is evicted.
Move next_move(Oid table, const Version& version, bool patient) {
    // The default budget is read from files, which a connection that only attaches is spared.
    if (const std::optional<Move> move = join(copy_slots(), table, version)) return *move;
    const size_t budget = max_shared_memory();
    const size_t room = room_for(version.bytes);
    SharedState& shared = shared_state();
    const SharedLock lock(LW_EXCLUSIVE);
    Slots& slots = shared.slots;
    if (const std::optional<Move> move = join(slots, table, version)) return *move;
    if (version.bytes > budget)
        throw Error(
            Fault::budget, "the hierarchy does not fit in tch.max_shared_memory",
            concat("It needs ", megabytes(version.bytes), " MB, and ", megabytes(budget), " MB are allowed."),
            how_to_raise("tch.max_shared_memory"));

    // A draining slot will do: its segment then goes with the last mapping.
    size_t free = find_slot(slots, [](const Slot& slot) { return slot.state == State::free; });
    if (free == no_slot) free = find_slot(slots, [](const Slot& slot) { return !is_live(slot); });
    const size_t ready = bytes_in(slots, State::ready);
    const size_t wanted = ready + bytes_in(slots, State::loading) + version.bytes;
    const bool over_budget = free == no_slot || wanted > budget;
    const bool crowded = static_cast<double>(wanted) > share_of_dev_shm() * static_cast<double>(ready + room);
    if (const size_t oldest = least_recently_used(slots); oldest != no_slot && (over_budget || crowded))
        return {Move::Kind::evict, oldest, slots[oldest]};
    if (over_budget) return {Move::Kind::wait};
    if (patient && version.bytes > room && wanted + bytes_in(slots, State::draining) > version.bytes)
        return {Move::Kind::wait};

    slots[free] = {State::loading, MyDatabaseId,        table, version.fingerprint, version.writer, 0,
                   version.bytes,  ++shared.last_serial};
    pg_atomic_write_u32(&shared.users.at(free), 0);
    claimed = free;
    return {Move::Kind::load, free, slots[free]};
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

// Many at a time, which is quicker than a fault for each. A kernel that cannot leaves it to the faults.
void map_pages([[maybe_unused]] std::span<std::byte> bytes) {
#ifdef MADV_POPULATE_WRITE
    constexpr size_t stride = size_t{64} << 20U;
    for (size_t at = 0; at < bytes.size(); at += stride) {
        checkpoint();
        madvise(&bytes[at], std::min(stride, bytes.size() - at), MADV_POPULATE_WRITE);
    }
#endif
}

// Until it is pinned, the segment goes away with the transaction.
Attachment load(const Table& table, Snapshot snapshot, const Move& move) try {
    const Activity activity(table, move.slot.bytes);
    dsm_segment* segment = create_segment(move.slot.bytes);
    Meter::begin(Meter::Phase::loading, move.slot.bytes);
    const std::span bytes(static_cast<std::byte*>(dsm_segment_address(segment)), move.slot.bytes);
    map_pages(bytes);
    table.read_image(snapshot, 0, bytes);
    Meter::begin(Meter::Phase::checking);
    validate(Image(bytes));
    call([&] { dsm_pin_segment(segment); });
    // In use before it is published, so that others cannot evict it from under its loader.
    Attachment attachment(segment, move.slot.bytes, move.index, move.slot.serial);
    attachment.use();

    SharedState& shared = shared_state();
    {
        const SharedLock lock(LW_EXCLUSIVE);
        shared.slots.at(claimed).segment = dsm_segment_handle(segment);
        shared.slots.at(claimed).state = State::ready;
        claimed = no_slot;
    }
    pg_atomic_fetch_add_u64(&shared.changes, 1);
    ConditionVariableBroadcast(&shared.slot_changed);
    return attachment;
} catch (...) {
    abandon_load();
    throw;
}

std::optional<Attachment> try_attach(const Move& move) {
    dsm_segment* segment = call([&] { return dsm_attach(move.slot.segment); });
    if (segment == nullptr) return std::nullopt;
    // If it was evicted meanwhile, its handle may have gone to another segment.
    Attachment attachment(segment, move.slot.bytes, move.index, move.slot.serial);
    if (!attachment.use()) return std::nullopt;
    return attachment;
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
        } else if (std::optional<Attachment> attachment = try_attach(move)) {
            return std::move(*attachment);
        }
    }
}

}  // namespace

Attachment::Attachment(dsm_segment* segment, size_t size, size_t slot, uint64 serial)
    : segment_(segment), size_(size), slot_(slot), serial_(serial) {
    dsm_pin_mapping(segment);
}

Attachment::Attachment(Attachment&& other) noexcept
    : segment_(std::exchange(other.segment_, nullptr)),
      size_(other.size_),
      slot_(other.slot_),
      serial_(other.serial_),
      in_use_(std::exchange(other.in_use_, false)) {}

// A failure to unmap is only a warning.
Attachment::~Attachment() {
    release();
    if (segment_ != nullptr) dsm_detach(segment_);
}

std::span<const std::byte> Attachment::bytes() const {
    return {static_cast<const std::byte*>(dsm_segment_address(segment_)), size_};
}

// The shared lock keeps the slot from being evicted between the test and the count.
bool Attachment::use() {
    SharedState& shared = shared_state();
    if (!in_use_) {
        const SharedLock lock(shared, LW_SHARED);
        const Slot& slot = shared.slots.at(slot_);
        if (slot.serial != serial_ || !is_live(slot)) return false;
        pg_atomic_fetch_add_u32(&shared.users.at(slot_), 1);
        in_use_ = true;
    }
    // Written only when it changes, since every backend's statements pass here.
    pg_atomic_uint32* used = &shared.last_used.at(slot_);
    const auto now = static_cast<uint32>(GetCurrentStatementStartTimestamp() / USECS_PER_SEC);
    if (pg_atomic_read_u32(used) < now) pg_atomic_write_u32(used, now);
    return true;
}

void Attachment::release() {
    if (!std::exchange(in_use_, false)) return;
    SharedState& shared = shared_state();
    Slot& slot = shared.slots.at(slot_);
    {
        const SharedLock lock(shared, LW_SHARED);
        if (slot.serial != serial_ || pg_atomic_sub_fetch_u32(&shared.users.at(slot_), 1) > 0 ||
            slot.state != State::draining)
            return;
    }
    // This was the last user, and a draining slot gets no new one.
    free_pages(segment_, size_);
    const SharedLock lock(shared, LW_EXCLUSIVE);
    if (slot.serial == serial_) slot = {};
}

bool Attachment::is_evicted() const {
    const SharedLock lock(LW_SHARED);
    const Slot& slot = shared_state().slots.at(slot_);
    return slot.serial != serial_ || !is_live(slot);
}

Attachment attach(const Table& table, Snapshot snapshot, const Version& version,
                  const std::function<void()>& let_go) {
    // A loaded one needs no lock, so that its readers do not wait for a REINDEX.
    if (const std::optional<Move> move = join(copy_slots(), table.oid(), version);
        move && move->kind == Move::Kind::attach)
        if (std::optional<Attachment> attachment = try_attach(*move)) return std::move(*attachment);
    // Before anything is evicted for it.
    if (table.header(snapshot).length != version.bytes) throw_corrupt("rows do not add up");
    const Vector<Oid> locked = table.lock_storage();
    Attachment attachment = attach_or_load(table, snapshot, version, let_go);
    Table::unlock(locked);
    return attachment;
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
    ConditionVariableBroadcast(&shared_state().slot_changed);
}

}  // namespace tch::pg::registry
