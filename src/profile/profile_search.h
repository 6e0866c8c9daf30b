// The profile search on the roads, for departures that no shortcuts cover.
#pragma once

#include "traffic/traffic.h"

namespace tch {

// The times that trips on a window take up, if they are no later than a function, which may end early.
inline Window trips_under(FunctionView achieved, Window window) {
    return {window.from, achieved.back().departure < window.to ? never : achieved.back().arrival + 1};
}

// Profile search under live speeds and incidents, steered by lower bounds, and limited by a function that
// some routes achieve.
Function guided_profile_search(const Traffic& traffic, Vertex source, Vertex target, Window window,
                               const Function& achieved, Counters& counters);

}  // namespace tch
