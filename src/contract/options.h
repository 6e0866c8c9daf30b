// The knobs of a build.
#pragma once

#include "image/expansion_layout.h"
#include "ttf/bounds/grid.h"

namespace tch {

struct BuildOptions {
    double epsilon = 0.01;
    bool exact = true;
    unsigned threads = 1;
    uint32_t most_in_runs =
        Expansion::most_in_runs;  // lowered, a small network passes it as a continent does
    // Each arc's bounds are as close as is worth their bytes. Then `epsilon` limits only inexact answers.
    bool automatic = false;
    // Functions then stay exact up to this many corners a day, and go on a grid past that.
    double most_exact_corners = 40;
    // Close bounds are worth so many times their usual bytes.
    double extra_price = 1;
    // The finest grids for functions during the build, and for the bounds that are kept.
    Spacing finest_working{0};
    Spacing finest_stored{Spacing::quarter_hour - 1};
};

}  // namespace tch
