// A trip between points as a line in space and time.
#pragma once

#include "geo/snap.h"
#include "geometry/ewkb.h"
#include "query/router.h"

namespace tch {

struct Trajectory {
    Seconds travel_time = 0;
    double length = 0;  // metres
    Vector<RoadId> roads;
    // At least two. Times are seconds from the departure, and rise by a microsecond or more.
    // A wait is a repeated point. Along an edge, the vehicle is taken to move evenly.
    Vector<TimedPoint> points;
};

std::optional<Trajectory> trajectory(Router& router, const Snap& from, const Snap& to, Timestamp departure);

}  // namespace tch
