// What contraction knows of an arc's function while triangles above still need it: a lower and an
// upper bound, which are one and the same until the function has grown too large.
#pragma once

#include "image/arc_layout.h"
#include "ttf/function.h"

namespace tch {

// The period is cut into buckets, for a cheap test of whether and when a triangle may be best.
constexpr Seconds bucket_length = 900;

struct Carried {
    Function lower;        // periodic
    Function upper;        // empty while `lower` is exact
    Vector<float> floors;  // the least travel time for a departure in each bucket, and in the first again
    Seconds mean = 0;

    bool exact() const { return upper.empty(); }
    const Function& upper_bound() const { return exact() ? lower : upper; }

    // Works out `floors` and `mean`.
    void summarise(Seconds period);
    // The floors as an image keeps them.
    void hourly_levels(ArcKey key, Vector<uint8_t>& out) const;
};

// Sets the buckets that `window` touches to the greatest travel time of a periodic function in each.
void find_ceilings(FunctionView f, Window window, std::span<float> ceilings);

}  // namespace tch
