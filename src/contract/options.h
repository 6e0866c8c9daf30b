// The knobs of a build.
#pragma once

#include <optional>

#include "image/expansion_layout.h"
#include "ttf/bounds/grid.h"

namespace tch {

// What a build stores for each shortcut. Only the first is ours. The others are the paper's, which a user
// gets by giving `epsilon` or `exact`.
enum class BuildKind {
    automatic,    // bounds that are as close as is worth their bytes; `epsilon` limits only inexact answers
    atch,         // bounds that lie `epsilon` apart
    tch,          // its exact function; `epsilon` is 0
    inexact_tch,  // a function within `epsilon` of that
};

struct BuildOptions {
    // From the arguments `epsilon` and `exact` of tch_build. Throws if they name no kind.
    static BuildOptions of(std::optional<double> given, bool exact = true, unsigned threads = 1);

    BuildKind kind = BuildKind::automatic;
    double epsilon = 0.01;
    unsigned threads = 1;
    uint32_t most_in_runs =
        Expansion::most_in_runs;  // lowered, a small network passes it as a continent does
    // The rest is for automatic builds.
    // It makes the image smaller and its queries quicker, and the build slower.
    bool drops_beaten_arcs = true;
    // Functions stay exact up to this many corners a day, and go on a grid past that.
    double most_exact_corners = 40;
    // Close bounds are worth so many times their usual bytes.
    double extra_price = 1;
    // The finest grids for functions during the build, and for the bounds that are kept.
    Spacing finest_working{0};
    Spacing finest_stored{Spacing::quarter_hour - 1};
};

}  // namespace tch
