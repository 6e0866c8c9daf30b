// The few of many candidates that are nearest in time. Lower bounds put them in order, and exact trips follow
// until the next bound is past the last of the few.
#pragma once

#include "query/place.h"
#include "query/router.h"

namespace tch {

struct NearestRequest {
    const Place& target;
    size_t count;
    Timestamp departure;
    bool inbound;  // the candidates drive to the target; else it drives to them
};

struct Near {
    Seconds travel_time;
    size_t position;  // among the candidates
    bool by_fallback = false;

    auto operator<=>(const Near&) const = default;  // NOLINT(modernize-use-nullptr): it has none
};

// In order, and by position among equals. Those without a route are left out.
Vector<Near> nearest(Router& router, const NearestRequest& request, std::span<const Place> candidates);

}  // namespace tch
