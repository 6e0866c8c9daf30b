// One vehicle's stops, ordered and timed.
//
// Each leg is a trip of its own, which leaves when the service before it ends. The search for an order
// reads the legs from profiles where that is affordable, and else from sampled matrices. Whatever it finds
// is then driven exactly.
#pragma once

#include "query/router.h"
#include "tour/stops.h"

namespace tch {

// The start and the end included.
constexpr size_t most_tour_stops = 1000;

struct TourVisit {
    uint32_t stop;
    Ticks arrival = never;  // if it cannot be reached
    Path path = {};         // of the leg that reaches it
    bool by_fallback = false;
};

// The start comes first, and those that cannot be reached last.
Vector<TourVisit> tour(Router& router, const TourStops& stops, Timestamp departure, bool keep_order);

}  // namespace tch
