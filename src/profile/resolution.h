// An exact profile, found as arrival.h finds one arrival, for a slice of departures at a time.
//
// Each node of the slice's corridor gets a lower bound on its arrivals. From the target back, a node's exact
// arrivals are those of its most promising arc. Another arc is unpacked only for the departures at which its
// lower bound is under those. Since bounds are compared with exact functions and not with each other, they
// may be far looser than corridor contraction needs them.
#pragma once

#include "search/arcs/arc_functions.h"

namespace tch {

// It recurses along a route, so this keeps it within any stack.
constexpr Node most_nodes_to_resolve = 4096;

// The space must be open, and is left confined.
Function resolve_profile(const Image& image, SearchSpace& space, ArcFunctions& functions, Window window,
                         Counters& counters);

}  // namespace tch
