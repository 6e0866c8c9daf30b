// What replaces the paper's witness searches: an arc whose least travel time exceeds the greatest of
// some other path between its ends is never on a best route.
#pragma once

#include "contract/order/skeleton.h"

namespace tch {

// An arc's travel time over all departures, rounded outward. Infinite where there is no such path.
struct Range {
    float least = std::numeric_limits<float>::infinity();
    float most = std::numeric_limits<float>::infinity();

    // Whether a path that takes at least `time` can be as good. A float's sums drift by parts in
    // ten million a step, and this allows for a thousand steps.
    bool admits(float time) const { return time <= most * (1 + 2e-4F) + 1e-6F && std::isfinite(time); }
    bool needed() const { return admits(least); }
};

// Narrows each arc's range by the paths through lower vertices.
void add_lower_paths(const Skeleton& skeleton, const Lists<Skeleton::Lower>& lower_links, unsigned threads,
                     Vector<Range>& arcs);

// After that, lowers `most` by all other paths.
void add_witnesses(const Skeleton& skeleton, unsigned threads, Vector<Range>& arcs);

}  // namespace tch
