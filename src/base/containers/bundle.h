// Several arrays in one block without pointers, so that it can be copied to shared memory and read there.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>

#include "base/memory.h"

namespace tch {

// Each array is its count, and then its items in whole words.
using Bundle = Vector<uint64_t>;

template <class T>
size_t words_in_bundle(size_t count) {
    static_assert(alignof(T) <= alignof(uint64_t));
    return 1 + (count * sizeof(T) + sizeof(uint64_t) - 1) / sizeof(uint64_t);
}

template <class... T>
Bundle bundle(const Vector<T>&... arrays) {
    Bundle words((words_in_bundle<T>(arrays.size()) + ...));
    uint64_t* at = words.data();
    const auto add = [&]<class Item>(const Vector<Item>& array) {
        *at = array.size();
        if (!array.empty()) std::memcpy(at + 1, array.data(), array.size() * sizeof(Item));
        at += words_in_bundle<Item>(array.size());
    };
    (add(arrays), ...);
    return words;
}

// Nothing is checked: the bytes must be those of bundle() for the same types.
template <class... T>
void unbundle(std::span<const std::byte> bytes, std::span<const T>&... arrays) {
    const auto* at = reinterpret_cast<const uint64_t*>(bytes.data());
    const auto take = [&]<class Item>(std::span<const Item>& array) {
        array = {reinterpret_cast<const Item*>(at + 1), *at};
        at += words_in_bundle<Item>(array.size());
    };
    (take(arrays), ...);
}

inline std::span<const std::byte> bytes_in(const Bundle& words) { return std::as_bytes(std::span(words)); }

}  // namespace tch
