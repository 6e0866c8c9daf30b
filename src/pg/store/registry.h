// Shared memory as a cache of hierarchies: one pinned segment for each version that is in use.
//
// The first backend to need a version claims a slot, fills and validates the segment, and only then
// publishes it; others wait. The deadlock detector cannot see that wait, so a loader takes all its locks
// before it claims.
//
// A backend keeps a segment mapped between transactions, and an idle one cannot be made to unmap it. So a
// slot counts the transactions that use it. Once it is evicted and the last of them has ended, the
// segment's pages go back to the system, whoever still maps it.
#pragma once

#include <functional>

#include "pg/store/shared_state.h"

namespace tch::pg::registry {

// A backend's mapping of a segment. Its bytes may be read only between use() and release().
class Attachment {
  public:
    Attachment(dsm_segment* segment, size_t size, size_t slot, uint64 serial);
    Attachment(Attachment&& other) noexcept;
    Attachment& operator=(Attachment&&) = delete;
    ~Attachment();  // NOLINT(bugprone-exception-escape): see the definition

    std::span<const std::byte> bytes() const;
    // False if it was evicted while not in use. Its bytes are then gone.
    bool use();
    void release();
    bool is_evicted() const;
    // No other load has it.
    uint64 serial() const { return serial_; }
    // Since the load. It counts for another once this is evicted.
    std::atomic<uint64_t>& road_searches() const { return shared_state().road_searches.at(slot_); }

  private:
    dsm_segment* segment_;
    size_t size_;
    size_t slot_;
    uint64 serial_;
    bool in_use_ = false;
};

// Loads the version first if no one has, and returns it in use. After evicting another to make room, it
// calls `let_go`, in which the backend should drop its own attachments to what is evicted.
Attachment attach(const Table& table, Snapshot snapshot, const Version& version,
                  const std::function<void()>& let_go);

bool is_loaded(Oid table, const Version& version);
// Of all its versions, with their caches.
size_t bytes_of(Oid table);
// Those that count toward tch.max_shared_memory.
size_t bytes_in_all();

// A version's caches have slots too. No one waits for one, and only other caches are evicted to make room.
using Wanted = std::function<bool(const CacheName&)>;
// Those that are ready, the newest first.
Vector<CacheName> caches_of(Oid table, const Version& version);
// Returns it in use, if it is ready.
std::optional<Attachment> attach_cache(Oid table, const Version& version, const CacheName& name);
// The same after copying these bytes there, if need be. Returns nothing if there is no room, or while another
// backend copies the same.
std::optional<Attachment> publish_cache(Oid table, const Version& version, const CacheName& name,
                                        std::span<const std::byte> bytes, const Wanted& wanted);
// Whether it has a slot, ready or not.
bool has_slot(Oid table, const Version& version, const CacheName& name);
// Evicts those that are past, as seen from a snapshot that sees `version`. Returns whether any are left that
// it does not want.
bool evict_past_caches(Oid table, Snapshot snapshot, const Version& version, const Wanted& wanted);

// Evicts all versions of a table with their caches, and returns their bytes.
size_t unload(Oid table);
// Evicts the versions of a table that are past, as seen from a snapshot that sees `version`.
void evict_superseded(Oid table, Snapshot snapshot, const Version& version);
// Evicts what belongs to dropped tables and databases.
void evict_dropped();

// Moves on whenever something is loaded or evicted.
uint64 change_count();
// A random seed for fingerprints, so that no one can craft two equal ones.
Digest secret();

// Gives up this backend's claim, if it has one.
void abandon_load();

}  // namespace tch::pg::registry
