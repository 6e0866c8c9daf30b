// The knobs of a build.
#pragma once

namespace tch {

struct BuildOptions {
    double epsilon = 0.01;
    bool exact = true;
    unsigned threads = 1;
};

}  // namespace tch
