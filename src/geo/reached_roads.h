// The roads within a given time of some points, partly reached ones cut.
#pragma once

#include "base/containers/lists.h"
#include "geometry/ruler.h"
#include "query/router.h"

namespace tch {

struct ReachedRoads {
    Lists<XY> lines;
    Vector<uint32_t> whole;  // the image's lines that are among those in full, ascending
};

// For each origin, those that it reaches before any other does. With `arrive_by`, those from which it is
// reached by `time`, leaving at most `within` before it.
Vector<ReachedRoads> reached_roads(const Router& router, std::span<const Seeds> origins, Seconds within,
                                   Timestamp time, bool arrive_by);

}  // namespace tch
