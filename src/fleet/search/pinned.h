// The day of a vehicle with only the orders that are pinned to it. Those are served even if late.
//
// Their order is sought first, for the least lateness. Each limit that this day still breaks is then widened
// to what it achieves. From there on all rules are hard, and nothing that is added can make anyone later.
#pragma once

#include "fleet/search/roster.h"

namespace tch {

// `work` is in legs. Throws if the orders cannot be carried.
Duty pinned_duty(FleetView view, VehicleId vehicle, std::span<const OrderId> orders, size_t work);

// Takes out the orders that the day cannot reach, or go on from.
void drop_unreachable(FleetView view, Duty& duty, Vector<OrderId>& dropped);

void widen_limits(Fleet& fleet, std::span<const FleetLegs> networks, const Duty& duty);

}  // namespace tch
