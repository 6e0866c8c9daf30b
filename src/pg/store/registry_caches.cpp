// The slots of what is worked out from a hierarchy's rows.
#include "base/checkpoint.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/store/slots.h"

namespace tch::pg::registry {
namespace {

bool is_cache(const Slot& slot) {
    return slot.state == State::ready && slot.cache.kind != CacheName::Kind::none;
}

bool is_cache_of(const Slot& slot, Oid table, const Version& version) {
    return is_cache(slot) && is_of(slot, table) && slot.fingerprint == version.fingerprint;
}

void copy_in_blocks(std::span<const std::byte> from, std::span<std::byte> to) {
    constexpr size_t block = size_t{1} << 24U;
    for (size_t at = 0; at < from.size(); at += block) {
        checkpoint();
        std::ranges::copy(from.subspan(at, std::min(block, from.size() - at)), &to[at]);
    }
}

}  // namespace

Vector<CacheName> caches_of(Oid table, const Version& version) {
    Slots slots = copy_slots();
    const auto others = std::partition(slots.begin(), slots.end(),
                                       [&](const Slot& slot) { return is_cache_of(slot, table, version); });
    const std::span own(slots.begin(), others);
    std::ranges::sort(own, std::greater<>(), &Slot::serial);
    Vector<CacheName> names;
    for (const Slot& slot : own) names.push_back(slot.cache);
    return names;
}

std::optional<Attachment> attach_cache(Oid table, const Version& version, const CacheName& name) {
    const Slots slots = copy_slots();
    const size_t index = find_named(slots, table, version, name);
    return index != no_slot && slots[index].state == State::ready ? try_attach(index, slots[index])
                                                                  : std::nullopt;
}

std::optional<Attachment> publish_cache(Oid table, const Version& version, const CacheName& name,
                                        std::span<const std::byte> bytes, const Wanted& wanted) {
    const size_t budget = max_shared_memory();
    const auto may_go = [&](const Slot& slot) {
        return is_cache(slot) && !(is_cache_of(slot, table, version) && wanted(slot.cache));
    };
    for (std::optional<size_t> room; (room = room_for(bytes.size()));) {
        Slots slots{};
        bool claimed_one = false;
        {
            const SharedLock lock(LW_EXCLUSIVE);
            slots = shared_state().slots;
            // Another backend has published the same, or is doing so.
            if (find_named(slots, table, version, name) != no_slot) break;
            const Fit place = fit(slots, bytes.size(), budget, *room);
            claimed_one = !place.over_budget && !place.crowded && bytes.size() <= *room;
            if (claimed_one) claim(place.slot, table, version, bytes.size(), name);
        }
        // Filling can fail, so it happens without the lock.
        if (claimed_one) return fill_claimed([&](std::span<std::byte> to) { copy_in_blocks(bytes, to); });
        // Nothing is evicted unless that can make enough room in the end.
        size_t staying = bytes.size();
        for (const Slot& slot : slots) staying += is_live(slot) && !may_go(slot) ? slot.bytes : 0;
        const size_t oldest = least_recently_used(slots, may_go);
        if (oldest == no_slot || staying > budget) return std::nullopt;
        evict(oldest, slots[oldest]);
    }
    return attach_cache(table, version, name);
}

bool has_slot(Oid table, const Version& version, const CacheName& name) {
    return find_named(copy_slots(), table, version, name) != no_slot;
}

bool evict_past_caches(Oid table, Snapshot snapshot, const Version& version, const Wanted& wanted) {
    const Slots slots = copy_slots();
    const auto unwanted = [&](const Slot& slot) {
        return is_cache_of(slot, table, version) && !wanted(slot.cache);
    };
    const auto is_own = [](const Slot& slot) {
        return std::ranges::any_of(slot.writers_beside, TransactionIdIsCurrentTransactionId);
    };
    // A writer that had ended by this snapshot either rolled back or was followed by another.
    const auto has_ended = [&](TransactionId writer) {
        return !TransactionIdIsNormal(writer) || !call([&] { return XidInMVCCSnapshot(writer, snapshot); });
    };
    // Until this transaction's rows are committed, others go on with the cache of each kind
    // that was used last.
    const auto serves_others = [&](size_t index) {
        for (size_t i = 0; i < slots.size(); ++i)
            if (unwanted(slots[i]) && !is_own(slots[i]) && slots[i].cache.kind == slots[index].cache.kind &&
                use_of(slots, i) > use_of(slots, index))
                return false;
        return version.uncommitted_beside;
    };
    bool left = false;
    for (size_t i = 0; i < slots.size(); ++i) {
        if (!unwanted(slots[i])) continue;
        // A cache of rows that are not committed yet must stay for the transaction that wrote them.
        if (is_own(slots[i]) ||
            (std::ranges::all_of(slots[i].writers_beside, has_ended) && !serves_others(i)))
            evict(i, slots[i]);
        else
            left = true;
    }
    return left;
}

}  // namespace tch::pg::registry
