// A fleet with its exact legs and its pinned days, which is what plans and slots both start from.
#pragma once

#include "fleet/search/roster.h"

namespace tch {

class FleetOnRoads {
  public:
    // There is a table for each network, or none at all. All must outlive it.
    FleetOnRoads(Fleet given, std::span<const FleetRoads> networks, std::span<const LegTable> tables);
    FleetOnRoads(const FleetOnRoads&) = delete;
    FleetOnRoads& operator=(const FleetOnRoads&) = delete;

    // Their order is sought on `rough`, with about so much work for each order.
    void pin(FleetView rough, size_t work);

    FleetView view() const { return {&fleet, legs}; }
    size_t searches() const;

    Fleet fleet;  // its limits are widened for the pinned days
    Vector<RoadLegs> roads;
    Vector<FleetLegs> legs;
    Vector<Duty> pinned;          // by vehicle
    Vector<OrderId> unreachable;  // of the pinned orders
};

}  // namespace tch
