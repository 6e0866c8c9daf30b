// An exact profile, found as arrival.h finds one arrival, for a slice of departures at a time.
//
// A sweep gives each node a lower bound on its arrivals (ttf/bounds/slice.h). From the destination back, a
// node's exact arrivals are those of its most promising arc. Another arc is unpacked only for the departures
// at which its lower bound is under those. Since bounds are compared with exact functions and not with each
// other, they may be far looser than corridor contraction needs them.
#pragma once

#include "profile/profile_space.h"

namespace tch {

// It recurses along a route, so this keeps it within any stack.
constexpr Node most_nodes_to_resolve = 4096;

// There must be a route. The space is left confined.
Function resolve_profile(ProfileSpace& space, Window window, Fidelity fidelity);

}  // namespace tch
