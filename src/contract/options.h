// The knobs of a build.
#pragma once

#include "image/expansion_layout.h"

namespace tch {

struct BuildOptions {
    double epsilon = 0.01;
    bool exact = true;
    unsigned threads = 1;
    uint32_t most_in_runs =
        Expansion::most_in_runs;  // lowered, a small network passes it as a continent does
};

}  // namespace tch
