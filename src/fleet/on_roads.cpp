#include "fleet/on_roads.h"

#include "base/containers/lists.h"
#include "fleet/search/pinned.h"

namespace tch {

FleetOnRoads::FleetOnRoads(Fleet given, std::span<const FleetRoads> networks,
                           std::span<const LegTable> tables)
    : fleet(std::move(given)), roads(networks.begin(), networks.end()) {
    for (size_t i = 0; i < networks.size(); ++i)
        legs.emplace_back(tables.empty() ? nullptr : &tables[i], &roads[i]);
}

void FleetOnRoads::pin(FleetView rough, size_t work) {
    const auto orders = Lists<OrderId>::collect(fleet.vehicles.size(), [&](auto add) {
        for (OrderId order = 0; order < fleet.orders.size(); ++order)
            if (fleet.orders[order].vehicle != no_vehicle) add(fleet.orders[order].vehicle, order);
    });
    for (VehicleId vehicle = 0; vehicle < fleet.vehicles.size(); ++vehicle) {
        Duty& duty =
            pinned.emplace_back(pinned_duty(rough, vehicle, orders[vehicle], work * orders[vehicle].size()));
        drop_unreachable(view(), duty, unreachable);
        widen_limits(fleet, legs, duty);
    }
}

size_t FleetOnRoads::searches() const {
    size_t sum = 0;
    for (const RoadLegs& network : roads) sum += network.searches();
    return sum;
}

}  // namespace tch
