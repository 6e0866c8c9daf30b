// A trip between points as a line in space and time.
#pragma once

#include "geometry/ewkb.h"
#include "search/trip/path.h"

namespace tch {

struct Trajectory {
    Seconds travel_time = 0;
    double length = 0;  // metres
    // At least two. Times are seconds from the departure, and rise by a microsecond or more.
    // A wait is a repeated point. Along an edge, the vehicle is taken to move evenly.
    Vector<TimedPoint> points;
};

// `start` is where the path begins, even if it has no steps.
Trajectory trajectory(const Traffic& traffic, const Path& path, XY start);
// Of one of its steps, from the time at which the one before has ended.
Trajectory trajectory_of_step(const Traffic& traffic, const Path& path, const Step& step, Seconds from);
// The places alone. At least two.
Vector<XY> course_of(const Image& image, const Path& path, XY start);

// Where a step begins and ends, from its edge's source.
std::array<double, 2> fractions_of(const Image& image, const Step& step);

}  // namespace tch
