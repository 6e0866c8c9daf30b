// Everything within a given time of one vertex.
#pragma once

#include <functional>

#include "query/router.h"

namespace tch {

struct Reached {
    Vertex vertex;
    std::optional<RoadId> road;  // that joins it to the tree
    Seconds travel_time;
};

// Calls emit for each vertex, nearest first. With `arrive_by`, trips lead to `origin` by `time`, and
// leave no more than `within` before it.
void reach(Router& router, Vertex origin, Seconds within, Timestamp time, bool arrive_by,
           const std::function<void(const Reached&)>& emit);

}  // namespace tch
