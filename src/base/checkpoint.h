// Cancellation. Every long loop passes a checkpoint, which throws when the work should stop.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace tch {

using CheckpointHook = void (*)();

// Sets what checkpoint() calls in this thread, and returns what it called before.
CheckpointHook set_checkpoint_hook(CheckpointHook hook) noexcept;
void checkpoint();

// For loops whose steps are too short to pay for a call each.
inline void checkpoint(size_t step) {
    constexpr size_t stride = 4096;
    if (step % stride == stride - 1) checkpoint();
}

// For arrays so large that filling them takes a while.
template <class Array>
void cancellable_resize(Array& array, size_t size) {
    constexpr size_t stride = size_t{1} << 20U;
    array.reserve(size);
    while (array.size() < size) {
        checkpoint();
        array.resize(std::min(size, array.size() + stride));
    }
}

template <class Range, class Less = std::less<>>
void cancellable_sort(Range& range, Less less = {}) {
    size_t step = 0;
    const auto counting_less = [&](const auto& a, const auto& b) {
        checkpoint(++step);
        return less(a, b);
    };
    if (!std::is_sorted(range.begin(), range.end(), counting_less))
        std::sort(range.begin(), range.end(), counting_less);
}

}  // namespace tch
