// How many metres a network's coordinates span, found by measuring them.
//
// Nothing is known of projections. The host converts a few places to longitude and latitude, and the
// distances between those give the scale. A system that is close to degrees, metres or feet all over the
// network is taken as that. Any other gets a grid of scales.
#pragma once

#include <functional>

#include "network/lines.h"

namespace tch {

// Converts places to degrees on WGS 84. Returns false if it cannot, as beyond a projection's rim.
using ToDegrees = std::function<bool(std::span<XY>)>;

// Fills in the lines' system from its SRID, and joins them if they lie across the seam of a world map.
// Throws unless lengths are then within 1 % of those on the ground. SRID 0 is taken as metres.
void survey(Lines& lines, const ToDegrees& to_degrees);

}  // namespace tch
