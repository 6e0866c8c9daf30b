// The steps in the life of a slot, which images and their caches share. registry.h has the design.
#pragma once

#include "pg/store/registry.h"

namespace tch::pg::registry {

using State = Slot::State;
using Slots = std::array<Slot, SharedState::slot_count>;
constexpr size_t no_slot = SharedState::slot_count;

Slots copy_slots();

inline bool is_live(const Slot& slot) { return slot.state == State::loading || slot.state == State::ready; }

inline bool is_of(const Slot& slot, Oid table) {
    return is_live(slot) && slot.database == MyDatabaseId && slot.table == table;
}

template <class Test>
size_t find_slot(const Slots& slots, Test test) {
    return static_cast<size_t>(std::find_if(slots.begin(), slots.end(), test) - slots.begin());
}

// Without a name, the image.
inline size_t find_named(const Slots& slots, Oid table, const Version& version, const CacheName& name = {}) {
    return find_slot(slots, [&](const Slot& slot) {
        return is_of(slot, table) && slot.fingerprint == version.fingerprint && slot.cache == name;
    });
}

// Orders slots by their last use.
std::pair<uint32, uint64> use_of(const Slots& slots, size_t index);

template <class Test>
size_t least_recently_used(const Slots& slots, Test test) {
    size_t oldest = no_slot;
    for (size_t i = 0; i < slots.size(); ++i)
        if (slots[i].state == State::ready && test(slots[i]) &&
            (oldest == no_slot || use_of(slots, i) < use_of(slots, oldest)))
            oldest = i;
    return oldest;
}

size_t bytes_in(const Slots& slots, State state);

constexpr size_t unlimited_room = SIZE_MAX / 2;
// What is free in /dev/shm, or unlimited_room where segments lie elsewhere. No value if one of this size
// could never fit.
std::optional<size_t> room_for(size_t bytes);

// How one more segment would fit.
struct Fit {
    size_t slot;
    size_t total;  // of bytes, with it
    bool over_budget;
    bool crowded;  // it would take too much of /dev/shm
};
Fit fit(const Slots& slots, size_t bytes, size_t budget, size_t room);

// The caller holds the lock, and goes on to fill_claimed() or abandon_load().
Slot claim(size_t index, Oid table, const Version& version, size_t bytes, const CacheName& name);
// Makes the claimed slot's segment, has it filled, publishes it, and returns it in use.
Attachment fill_claimed(const std::function<void(std::span<std::byte>)>& fill);
// Nothing, if it has been evicted since it was seen.
std::optional<Attachment> try_attach(size_t index, const Slot& seen);

// Returns false if someone else got there first.
bool evict(size_t index, const Slot& seen);

// The test runs without the lock, so it may read the catalogs. Returns their bytes.
template <class Test>
size_t evict_if(Test test) {
    const Slots slots = copy_slots();
    size_t bytes = 0;
    for (size_t i = 0; i < slots.size(); ++i)
        if (slots[i].state == State::ready && test(slots[i]) && evict(i, slots[i])) bytes += slots[i].bytes;
    return bytes;
}

}  // namespace tch::pg::registry
