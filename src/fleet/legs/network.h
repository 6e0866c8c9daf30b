// A hierarchy that some of a fleet's vehicles drive on, with the fleet's places on it.
#pragma once

#include "query/router.h"
#include "tour/stops.h"

namespace tch {

// The one after the last is nowhere: a vehicle that may end anywhere gets there at once.
using PlaceId = uint32_t;

struct FleetRoads {
    PlaceId nowhere() const { return static_cast<PlaceId>(origins.size()); }
    // If not, a leg takes the same time whenever it is driven.
    bool follows_clock() const { return !router->image().curves.empty() || router->conditions().any(); }
    Timestamp timestamp(Ticks time) const { return timestamp_at(router->clock(), zero, time); }

    Router* router;
    Timestamp zero;  // from which ticks count
    Vector<Place> origins = {};
    Vector<Place> destinations = {};
};

}  // namespace tch
