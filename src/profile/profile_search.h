// Profile searches: the paper's baselines, and the one for departures that no shortcuts cover.
#pragma once

#include "profile/corridor_contraction.h"
#include "search/arcs/arc_functions.h"
#include "traffic/traffic.h"

namespace tch {

// Profile search on the roads (section 2.2). Empty if there is no route.
Function plain_profile_search(const Image& image, Vertex source, Vertex target, Window window,
                              Counters& counters);

// The times that trips on a window take up, if they are no later than a function, which may end early.
inline Window trips_under(FunctionView achieved, Window window) {
    return {window.from, achieved.back().departure < window.to ? never : achieved.back().arrival + 1};
}

// Profile search under live speeds and incidents, steered by lower bounds, and limited by a function that
// some routes achieve.
Function guided_profile_search(const Traffic& traffic, Vertex source, Vertex target, Window window,
                               const Function& achieved, Counters& counters);

// Profile search in the whole search space, pruned by least and greatest times alone (section 3.2).
Function hierarchy_profile_search(const Image& image, const SearchSpace& space, ArcFunctions& functions,
                                  Window window, Counters& counters);

// Profile search in a corridor whose arcs come in order, without contracting it (section 3.3).
Function corridor_profile_search(const Vector<TimedArc>& arcs, const SearchSpace& space, Window window,
                                 Counters& counters);

}  // namespace tch
