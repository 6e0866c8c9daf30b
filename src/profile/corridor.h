// The corridor of a profile: the arcs that may be on a best route, each with the times at which that
// route would enter it (paper, sections 3.2 and 3.3).
//
// The paper thins the corridor with whole approximate profiles. We cut the window into short slices, in
// which a straight line bounds an arrival well, and search each with one lower and one upper line a node.
#pragma once

#include "search/arcs/arc_functions.h"
#include "search/arcs/search_space.h"

namespace tch {

struct CorridorArc {
    SearchSpace::Hop hop;
    Vector<Window> entered;  // in order, and apart
};

// In an order in which every arc comes after those into its tail. The space must be open, and is left
// confined. A slice with more than one route left is halved until it is `last_slice` long.
Vector<CorridorArc> find_corridor(SearchSpace& space, ArcFunctions& functions, Window window,
                                  Seconds last_slice, Counters& counters);

// The same for one slice at a time, none of which is halved. Its hops come in that order, grouped by head.
using VisitSlice = std::function<void(Window slice, std::span<const SearchSpace::Hop> corridor)>;
void each_slice(SearchSpace& space, ArcFunctions& functions, Window window, Counters& counters,
                const VisitSlice& visit);

}  // namespace tch
