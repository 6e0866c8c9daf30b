#include "pg/store/slots.h"

#include <sys/mman.h>
#include <unistd.h>

#include "base/checkpoint.h"
#include "base/machine.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"

namespace tch::pg::registry {
namespace {

// The slot that this backend is filling. It has at most one, and must give it up however it ends.
size_t claimed = no_slot;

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

dsm_segment* create_segment(size_t bytes) try {
    return call([&] { return dsm_create(bytes, 0); });
} catch (const ServerError& error) {
    // The server's own message does not say what to do.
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

}  // namespace

// A copy may be stale at once. Whoever acts on one checks the slot's serial again under the lock.
Slots copy_slots() {
    const SharedLock lock(LW_SHARED);
    return shared_state().slots;
}

std::pair<uint32, uint64> use_of(const Slots& slots, size_t index) {
    return {pg_atomic_read_u32(&shared_state().last_used.at(index)), slots.at(index).serial};
}

size_t bytes_in(const Slots& slots, State state) {
    size_t bytes = 0;
    for (const Slot& slot : slots) bytes += slot.state == state ? slot.bytes : 0;
    return bytes;
}

std::optional<size_t> room_for(size_t bytes) {
    if (dynamic_shared_memory_type != DSM_IMPL_POSIX) return unlimited_room;
    const std::optional<Space> space = space_at("/dev/shm");
    if (!space) return unlimited_room;
    return bytes <= space->total ? std::optional(space->free) : std::nullopt;
}

Fit fit(const Slots& slots, size_t bytes, size_t budget, size_t room) {
    // A draining slot will do: its segment then goes with the last mapping.
    size_t free = find_slot(slots, [](const Slot& slot) { return slot.state == State::free; });
    if (free == no_slot) free = find_slot(slots, [](const Slot& slot) { return !is_live(slot); });
    const size_t ready = bytes_in(slots, State::ready);
    const size_t total = ready + bytes_in(slots, State::loading) + bytes;
    return {free, total, free == no_slot || total > budget,
            // Parallel queries need their share of /dev/shm too.
            static_cast<double>(total) > share_of_dev_shm() * static_cast<double>(ready + room)};
}

Slot claim(size_t index, Oid table, const Version& version, size_t bytes, const CacheName& name) {
    SharedState& shared = shared_state();
    // The caller holds the lock. Users of a draining slot that is taken over see the new serial, and leave
    // the count alone.
    pg_atomic_write_u32(&shared.users.at(index), 0);
    shared.road_searches.at(index) = 0;
    claimed = index;
    return shared.slots.at(index) = {
               State::loading, MyDatabaseId,         table, version.fingerprint,   version.writer, 0,
               bytes,          ++shared.last_serial, name,  version.writers_beside};
}

// Until it is pinned, the segment goes away with the transaction.
Attachment fill_claimed(const std::function<void(std::span<std::byte>)>& fill) try {
    SharedState& shared = shared_state();
    // Nobody else changes a slot that is loading, so it can be read without the lock.
    Slot& slot = shared.slots.at(claimed);
    dsm_segment* segment = create_segment(slot.bytes);
    const std::span bytes(static_cast<std::byte*>(dsm_segment_address(segment)), slot.bytes);
    map_pages(bytes);
    fill(bytes);
    // Only now that it is whole and valid does it outlive this backend.
    call([&] { dsm_pin_segment(segment); });
    // In use before it is published, so that others cannot evict it from under its loader.
    Attachment attachment(segment, slot.bytes, claimed, slot.serial);
    attachment.use();
    {
        const SharedLock lock(LW_EXCLUSIVE);
        slot.segment = dsm_segment_handle(segment);
        slot.state = State::ready;
        claimed = no_slot;
    }
    pg_atomic_fetch_add_u64(&shared.changes, 1);
    ConditionVariableBroadcast(&shared.slot_changed);
    return attachment;
} catch (...) {
    abandon_load();
    throw;
}

void abandon_load() {
    if (claimed == no_slot) return;
    {
        const SharedLock lock(LW_EXCLUSIVE);
        // Those who wait find the slot free, and one of them loads in turn.
        shared_state().slots.at(claimed) = {};
        claimed = no_slot;
    }
    ConditionVariableBroadcast(&shared_state().slot_changed);
}

std::optional<Attachment> try_attach(size_t index, const Slot& seen) {
    dsm_segment* segment = call([&] { return dsm_attach(seen.segment); });
    // It was evicted, and its last mapping has gone.
    if (segment == nullptr) return std::nullopt;
    // If it was evicted meanwhile, its handle may have gone to another segment.
    Attachment attachment(segment, seen.bytes, index, seen.serial);
    if (!attachment.use()) return std::nullopt;
    return attachment;
}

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
        // Of several backends that evict it, exactly one sees it ready, and that one unpins it.
        evicted = slot.state == State::ready && slot.serial == seen.serial;
        unused = evicted && pg_atomic_read_u32(&shared.users.at(index)) == 0;
        if (evicted) slot.state = State::draining;
        if (unused) slot = {};
    }
    if (evicted) pg_atomic_fetch_add_u64(&shared.changes, 1);
    // No transaction uses it, and none can start to, so nobody reads the pages that go.
    if (unused && segment != nullptr) free_pages(segment, seen.bytes);
    call([&] {
        if (evicted) dsm_unpin_segment(seen.segment);
        if (own == nullptr && segment != nullptr) dsm_detach(segment);
    });
    return evicted;
}

Attachment::Attachment(dsm_segment* segment, size_t size, size_t slot, uint64 serial)
    : segment_(segment), size_(size), slot_(slot), serial_(serial) {
    // The mapping outlives the transaction, which spares each statement an mmap.
    dsm_pin_mapping(segment);
}

Attachment::Attachment(Attachment&& other) noexcept
    : segment_(std::exchange(other.segment_, nullptr)),
      size_(other.size_),
      slot_(other.slot_),
      serial_(other.serial_),
      in_use_(std::exchange(other.in_use_, false)) {}

// A failure to unmap is only a warning. Only the first shared_state() can throw, and that came before the
// slot.
Attachment::~Attachment() {  // NOLINT(bugprone-exception-escape)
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
        // An eviction takes the lock exclusively, so it sees either this user or none.
        if (slot.serial != serial_ || pg_atomic_sub_fetch_u32(&shared.users.at(slot_), 1) > 0 ||
            slot.state != State::draining)
            return;
    }
    // This was the last user, and a draining slot gets no new one.
    free_pages(segment_, size_);
    const SharedLock lock(shared, LW_EXCLUSIVE);
    // A load may have taken the slot over between the two locks.
    if (slot.serial == serial_) slot = {};
}

bool Attachment::is_evicted() const {
    const SharedLock lock(LW_SHARED);
    const Slot& slot = shared_state().slots.at(slot_);
    return slot.serial != serial_ || !is_live(slot);
}

}  // namespace tch::pg::registry
