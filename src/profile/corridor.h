// The corridor of a profile: the arcs that may be on a best route, each with the times at which that
// route would enter it (paper, sections 3.2 and 3.3).
//
// The paper thins the corridor with whole approximate profiles. We cut the window into short slices, in
// which a straight line bounds an arrival well, and search each with one lower and one upper line a node.
#pragma once

#include "profile/profile_space.h"

namespace tch {

struct CorridorArc {
    SearchSpace::Hop hop;
    Vector<Window> entered;  // in order, and apart
};

// In an order in which every arc comes after those into its tail. There must be a route. The space is left
// confined. A slice with more than one route left is halved until it is `last_slice` long.
Vector<CorridorArc> find_corridor(ProfileSpace& space, Window window, Seconds last_slice);

}  // namespace tch
