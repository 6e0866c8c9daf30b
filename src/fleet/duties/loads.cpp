#include "fleet/duties/loads.h"

namespace tch {

void Loads::fill(const Fleet& fleet, const FleetVehicle& vehicle, std::span<const StopId> stops,
                 bool detailed) {
    dimensions_ = fleet.dimensions;
    excess_ = 0;
    detailed = detailed || !fleet.only_delivers;
    loads_.resize((detailed ? stops.size() + 1 : 1) * dimensions_);
    for (size_t i = 0; i < dimensions_; ++i) {
        if (detailed) {
            fill_dimension(fleet, stops, i, vehicle.room(i));
            continue;
        }
        double sum = 0;
        for (const StopId stop : stops) sum += fleet.orders[Fleet::order_of(stop)].demand[i];
        loads_[i].carried = sum;
        excess_ += std::max(0.0, sum - vehicle.room(i));
    }
}

void Loads::fill_dimension(const Fleet& fleet, std::span<const StopId> stops, size_t dimension, double room) {
    const auto load = [&](size_t leg) -> Load& { return loads_[leg * dimensions_ + dimension]; };
    const auto order_at = [&](size_t i) -> const FleetOrder& {
        return fleet.orders[Fleet::order_of(stops[i])];
    };
    const auto ends_round = [&](size_t leg) { return leg == stops.size() || fleet.is_reload(stops[leg]); };
    for (size_t leg = stops.size() + 1; leg-- > 0;)
        load(leg).to_deliver =
            ends_round(leg)
                ? 0
                : load(leg + 1).to_deliver +
                      (order_at(leg).has_pickup ? 0 : std::max(0.0, order_at(leg).demand[dimension]));
    // What was picked up stays aboard through a reload.
    double picked_up = 0;
    size_t aboard = 0;
    double collected = 0;
    double most = 0;
    for (size_t leg = 0; leg <= stops.size(); ++leg) {
        load(leg).collected = collected;
        load(leg).carried = load(leg).to_deliver + collected + picked_up;
        load(leg).most_before = most = std::max(most, load(leg).carried);
        if (ends_round(leg)) {
            excess_ += std::max(0.0, most - room);
            collected = most = 0;
        } else if (const double demand = order_at(leg).demand[dimension]; !order_at(leg).has_pickup) {
            collected -= std::min(0.0, demand);
        } else if (fleet.is_pickup(stops[leg])) {
            picked_up += demand;
            ++aboard;
        } else {
            // An empty vehicle keeps no rounding.
            picked_up = --aboard == 0 ? 0 : picked_up - demand;
        }
    }
    for (size_t leg = stops.size() + 1; leg-- > 0;)
        load(leg).most_after = std::max(load(leg).carried, ends_round(leg) ? 0 : load(leg + 1).most_after);
}

bool Loads::can_carry(const FleetVehicle& vehicle, const FleetOrder& order, size_t leg) const {
    for (size_t i = 0; i < dimensions_; ++i)
        if (at(leg, i).carried + order.demand[i] > vehicle.room(i)) return false;
    return true;
}

// A delivery is aboard from the start of its round, and a collection until its end. A reload cuts the round
// in two. It frees the first part of what is delivered in the second, and the second of what was collected in
// the first.
bool Loads::has_room(const FleetVehicle& vehicle, const FleetOrder& order, size_t leg,
                     Reloading reloading) const {
    for (size_t i = 0; i < dimensions_; ++i) {
        const Load& load = at(leg, i);
        const double demand = order.demand[i];
        double most = demand > 0 ? load.most_before : load.most_after;
        if (reloading == Reloading::before) most = (demand > 0 ? load.carried : most) - load.collected;
        if (reloading == Reloading::after) most = (demand > 0 ? most : load.carried) - load.to_deliver;
        if (demand != 0 && most + std::abs(demand) > vehicle.room(i)) return false;
    }
    return true;
}

}  // namespace tch
