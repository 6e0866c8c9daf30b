// Everything within a given time of some vertices.
#pragma once

#include <functional>

#include "query/router.h"

namespace tch {

struct Reached {
    Vertex vertex;
    std::optional<RoadId> road;  // that joins it to the tree
    Seconds travel_time;
    size_t origin;  // the position of the nearest one
};

// Calls emit for each vertex, nearest first. With `arrive_by`, trips lead to an origin by `time`, and
// leave no more than `within` before it. Origins that are no_vertex reach nothing.
void reach(Router& router, std::span<const Vertex> origins, Seconds within, Timestamp time, bool arrive_by,
           const std::function<void(const Reached&)>& emit);

}  // namespace tch
