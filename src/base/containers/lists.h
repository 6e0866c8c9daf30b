// Many short lists in two flat arrays.
#pragma once

#include <cstdint>
#include <numeric>
#include <span>

#include "base/checkpoint.h"
#include "base/memory.h"

namespace tch {

template <class T>
struct Lists {
    Vector<uint32_t> first{0};  // list i is items[first[i]] up to items[first[i + 1]]
    Vector<T> items;

    uint32_t size() const { return static_cast<uint32_t>(first.size() - 1); }
    std::span<const T> operator[](size_t i) const {
        return {items.data() + first[i], items.data() + first[i + 1]};
    }
    std::span<T> operator[](size_t i) { return {items.data() + first[i], items.data() + first[i + 1]}; }

    // Ends the list that `items` has been growing.
    void close_list() { first.push_back(static_cast<uint32_t>(items.size())); }

    // `produce(add)` runs twice, and calls add(list, item) for the same items each time. Order is kept.
    template <class Produce>
    static Lists collect(size_t count, Produce produce) {
        Lists lists;
        lists.first.assign(count + 2, 0);
        size_t step = 0;
        produce([&](size_t list, const T& /*item*/) {
            checkpoint(++step);
            ++lists.first[list + 2];
        });
        std::partial_sum(lists.first.begin(), lists.first.end(), lists.first.begin());
        cancellable_resize(lists.items, lists.first.back());
        produce([&](size_t list, const T& item) {
            checkpoint(++step);
            lists.items[lists.first[list + 1]++] = item;
        });
        lists.first.pop_back();
        return lists;
    }
};

}  // namespace tch
