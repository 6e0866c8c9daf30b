// A map from 32-bit keys that is emptied in constant time and keeps its memory, for use in queries.
#pragma once

#include <cstdint>

#include "base/memory.h"

namespace tch {

template <class Value>
class ScratchMap {
  public:
    void clear() {
        size_ = 0;
        if (++epoch_ != 0) return;
        slots_.assign(slots_.size(), {});
        epoch_ = 1;
    }

    // The pointer lasts until the next set().
    const Value* find(uint32_t key) const {
        const Slot& slot = slots_[place(key)];
        return slot.epoch == epoch_ ? &slot.value : nullptr;
    }

    void set(uint32_t key, const Value& value) {
        Slot& slot = slots_[place(key)];
        const bool fresh = slot.epoch != epoch_;
        slot = {key, epoch_, value};
        if (fresh && 4 * ++size_ > slots_.size()) grow();
    }

  private:
    struct Slot {
        uint32_t key = 0;
        uint32_t epoch = 0;
        Value value{};
    };

    size_t place(uint32_t key) const {
        const size_t mask = slots_.size() - 1;
        size_t at = (key * uint64_t{0x9E3779B97F4A7C15} >> 32U) & mask;
        while (slots_[at].epoch == epoch_ && slots_[at].key != key) at = (at + 1) & mask;
        return at;
    }

    void grow() {
        Vector<Slot> old(2 * slots_.size());
        old.swap(slots_);
        for (const Slot& slot : old)
            if (slot.epoch == epoch_) slots_[place(slot.key)] = slot;
    }

    Vector<Slot> slots_ = Vector<Slot>(256);
    size_t size_ = 0;
    uint32_t epoch_ = 1;
};

}  // namespace tch
