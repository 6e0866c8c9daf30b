// The roads within a given time of a point, partly reached ones cut.
#pragma once

#include "base/containers/lists.h"
#include "geo/snap.h"
#include "query/router.h"

namespace tch {

// With `arrive_by`, those from which the point is reached by `time`, leaving at most `within` before it.
Lists<XY> reached_roads(const Router& router, const Snap& origin, Seconds within, Timestamp time,
                        bool arrive_by);

}  // namespace tch
