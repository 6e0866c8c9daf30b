// The sweeps' loops over one vertex's arcs, in which each arc's least time is added to the label at its
// depth. They only add and compare floats, so every version gives the same bits.
#pragma once

#include <optional>

#include "image/arc_layout.h"

namespace tch {

struct ArcScans {
    static constexpr uint32_t most_in_mask = 64;

    // The keys must be followed by floor_block more, of any value.
    float (*least_sum)(const ArcKey* keys, uint32_t count, const float* labels);
    // A bit for each sum that is at most `limit`.
    uint64_t (*sums_within)(const ArcKey* keys, uint32_t count, const float* labels, float limit);

    static ArcScans plain();
    // With vector instructions, if this processor has them.
    static std::optional<ArcScans> vectorised();
    // Those where they pay, and else the plain ones.
    static ArcScans quickest();
};

}  // namespace tch
