// One query by one method, with the paper's counters (section 4).
#pragma once

#include <string_view>
#include <vector>

#include "image/image.h"

namespace tch {

struct Measure {
    const char* name;
    double value;  // infinite where there is no route
};

// Profiles are for the day from `departure`. Throws for an unknown method.
std::vector<Measure> explain(const Image& image, std::string_view method, Vertex source, Vertex target,
                             Seconds departure, bool exact);

}  // namespace tch
