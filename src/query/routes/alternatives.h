// Routes other than the quickest that a driver would accept.
//
// Each is the quickest way to some place, and the quickest way on. So only around that place can it make a
// pointless detour, and one more trip tells whether it does.
#pragma once

#include "query/router.h"

namespace tch {

// A detour is pointless if it lasts at most this share of the quickest time, and a quicker way between its
// ends would bring the arrival forward.
constexpr double local_share = 0.15;

struct AlternativesRequest {
    size_t count;
    double stretch;  // on the quickest time
    double shared;   // with each earlier route, as a share of the quickest time
};

// In order of time. There are none without a route.
Vector<Path> alternatives(Router& router, const Seeds& origin, const Seeds& destination, Timestamp departure,
                          const AlternativesRequest& request);

}  // namespace tch
