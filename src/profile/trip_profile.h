// The profile between two places, on the hierarchy or on the roads.
#pragma once

#include "search/trip/search.h"

namespace tch {

// It ends early, or is empty, where there is no route. If not exact, it may be off by allowed_error().
Function trip_profile(Search& search, const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                      Window window, bool exact);

}  // namespace tch
