// Counting trouble, so that each kind draws one warning.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace tch {

// How often one kind was met, and the lowest id with it.
struct Tally {
    size_t count = 0;
    int64_t first = 0;
    int64_t last = 0;

    void add(int64_t id) { first = count++ == 0 ? id : std::min(first, id); }
    // For ids that come in order, and may repeat.
    void add_once(int64_t id) {
        if (count == 0 || id != last) add(id);
        last = id;
    }
};

}  // namespace tch
