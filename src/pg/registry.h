// Shared memory as a cache of hierarchies: one pinned segment for each version that is in use.
//
// The first backend to need a version claims a slot, fills and validates the segment, and only then
// publishes it; others wait. Eviction only unpins: a segment lives on until the last backend lets go,
// so evicting is always safe.
#pragma once

#include <memory>

#include "pg/table.h"

namespace tch::pg::registry {

// A backend's hold on a segment. It lasts across transactions.
struct Attachment {
    // A failure to unmap is only a warning.
    struct Detach {
        void operator()(dsm_segment* held) const { dsm_detach(held); }
    };

    std::unique_ptr<dsm_segment, Detach> segment;
    std::span<const std::byte> bytes;
    size_t slot = 0;
    uint64 serial = 0;
};

// Loads the version first if no one has.
Attachment attach(const Table& table, Snapshot snapshot, const Version& version);

bool is_evicted(const Attachment& attachment);
void mark_used(const Attachment& attachment);
bool is_loaded(Oid table, const Version& version);

// Evicts all versions of a table, and returns their bytes.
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
