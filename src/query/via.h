// A trip through several stops, each leg leaving when the one before has ended.
#pragma once

#include "query/router.h"

namespace tch {

struct ViaLeg {
    std::optional<Timestamp> departure;  // none after a leg without a route
    std::optional<Seconds> travel_time;
    Vector<RoadId> roads;
};

// The vehicle stays at each stop, the first included, for its `dwell`. A stop may be no_vertex.
Vector<ViaLeg> via(Router& router, std::span<const Vertex> stops, Timestamp start,
                   std::span<const Seconds> dwell);

}  // namespace tch
