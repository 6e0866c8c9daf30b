// When one more order can be served, in a plan that keeps its order. All its times are those of the roads.
#pragma once

#include "fleet/duties/fleet.h"

namespace tch {

struct SlotOffer {
    size_t slot;
    VehicleId vehicle;
    uint32_t position;  // among that one's stops
    // The pickups and orders of the plan between which it is served.
    std::optional<StopId> after;
    std::optional<StopId> before;
    Ticks service_start;
    double added_cost;
};

// The plan is the fleet's pinned orders, and `order` is not one of them. It may go to the vehicle `only`, or
// to any. The result has the slots in which it can be served, in order.
Vector<SlotOffer> offer_slots(const Fleet& fleet, std::span<const FleetRoads> networks, OrderId order,
                              VehicleId only, std::span<const Window> slots);

}  // namespace tch
