// The profile between two places, on the hierarchy or on the roads.
#pragma once

#include "profile/profile_space.h"
#include "search/trip/search.h"

namespace tch {

// It ends early, or is empty, where there is no route.
Function trip_profile(Search& search, const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                      Window window, Fidelity fidelity);

}  // namespace tch
