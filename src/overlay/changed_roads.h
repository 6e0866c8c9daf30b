// An overlay's roads: the image's own, with new curves where live speeds or incidents change them.
#pragma once

#include "network/network.h"
#include "traffic/traffic.h"

namespace tch {

// As in Curves. The image's curves come first, so that they keep their numbers.
struct OverlayCurves {
    Vector<Curve> curves;
    Vector<Point> patches;
};

// Makes the incidents of the traffic's time 0 hold at all times.
void slow_for_good(const Traffic& traffic, std::span<Road> roads, OverlayCurves& out);

// Makes the roads those of the traffic for trips that lie within a window. No other trip comes
// to lie within it.
void patch(const Traffic& traffic, Window known, std::span<Road> roads, OverlayCurves& out);

}  // namespace tch
