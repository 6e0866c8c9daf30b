// A network to an image: order, contract, assemble.
#pragma once

#include "image/writer.h"

namespace tch {

struct BuildOptions {
    double epsilon = 0.01;
    bool exact = true;
    unsigned threads = 1;
};

// Throws if epsilon is out of range.
void check_options(const BuildOptions& options);

// The summary's time zone and times are left for the caller to seal in.
Bytes build_image(Network network, const BuildOptions& options);

}  // namespace tch
