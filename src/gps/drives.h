// A matched trace as its user gets it: a row for each edge driven.
#pragma once

#include "gps/matcher.h"

namespace tch {

struct Drive {
    int32_t part;  // from 1
    int64_t edge_id;
    bool reverse;
    double from_fraction;  // from the edge's source
    double to_fraction;
    Seconds entered;  // since 1970
    Seconds left;
    double length;  // metres
};

// Between two fixes, the vehicle is taken to move evenly.
void each_drive(const Image& image, Matcher& matcher, const Trace& trace,
                const std::function<void(const Drive&)>& visit);

}  // namespace tch
