// What a vehicle carries on each leg of its day, and where it has room for more.
//
// Leg i leads to stop i, and the last one to the end. A round runs from the start or a reload to the next.
#pragma once

#include "fleet/duties/fleet.h"

namespace tch {

// Where a new stop has a reload beside it.
enum class Reloading { none, before, after };

class Loads {
  public:
    // With `detailed`, even if only the sum matters.
    void fill(const Fleet& fleet, const FleetVehicle& vehicle, std::span<const StopId> stops,
              bool detailed = false);

    // By how much the rounds are over the capacity, in all. It is 0 if they fit.
    double excess() const { return excess_; }
    // These need the details.
    double on(size_t leg, size_t dimension) const { return at(leg, dimension).carried; }
    bool can_carry(const FleetVehicle& vehicle, const FleetOrder& order, size_t leg) const;
    bool has_room(const FleetVehicle& vehicle, const FleetOrder& order, size_t leg,
                  Reloading reloading) const;

    // For a vehicle that does not reload, and an order without a pickup. If the fleet only delivers, that is
    // enough.
    bool may_have_room(const FleetVehicle& vehicle, const FleetOrder& order) const {
        for (size_t i = 0; i < dimensions_; ++i)
            if (order.demand[i] > 0 && loads_[i].carried + order.demand[i] > vehicle.room(i)) return false;
        return true;
    }

  private:
    struct Load {
        double carried = 0;
        double to_deliver = 0;  // of what was put on when the round began
        double collected = 0;
        // The most on any leg of the round, this one included.
        double most_before = 0;
        double most_after = 0;
    };

    const Load& at(size_t leg, size_t dimension) const { return loads_[leg * dimensions_ + dimension]; }
    void fill_dimension(const Fleet& fleet, std::span<const StopId> stops, size_t dimension, double room);

    size_t dimensions_ = 0;
    double excess_ = 0;
    Vector<Load> loads_;
};

}  // namespace tch
