// The rules of time in one vehicle's day, forward and backward.
//
// The break is not one of the day's stops. Each time comes twice: for a driver who still owes it, and for one
// who has had it or needs none. Leaving later never arrives earlier, so the earliest of each kind is all that
// matters, and that finds the best place for the break. It follows a stop's service. A day needs none if it
// ends by the time that the break's window opens, or starts after it closes.
#pragma once

#include "fleet/duties/fleet.h"
#include "fleet/legs/fleet_legs.h"

namespace tch {

// Forward, one that cannot be is `never`, and backward `-never`.
struct BreakTimes {
    Ticks earliest() const { return std::min(owing, rested); }
    Ticks latest() const { return std::max(owing, rested); }
    bool is_by(BreakTimes due) const {
        return (rested <= due.rested && rested != never) || (owing <= due.owing && owing != never);
    }

    Ticks owing;
    Ticks rested;
};

// A day as it is driven from one departure.
struct DayDriven {
    static constexpr size_t no_break = SIZE_MAX;

    Ticks duration() const { return end - departure; }

    Ticks departure = 0;
    Ticks end = never;  // if it is late anywhere
    double metres = 0;  // only if they cost anything
    size_t break_after = no_break;
};

class Driver {
  public:
    Driver(const Fleet& of, VehicleId id, std::span<const FleetLegs> networks)
        : fleet(of), vehicle(of.vehicles[id]), legs(networks[vehicle.network]) {}

    bool owes_break_at(Ticks departure) const {
        return vehicle.has_break && departure <= vehicle.break_closes;
    }
    // For any departure.
    BreakTimes at_start() const {
        return owes_break_at(vehicle.opens) ? BreakTimes{vehicle.opens, vehicle.break_closes + 1}
                                            : BreakTimes{never, vehicle.opens};
    }
    BreakTimes drive(PlaceId from, PlaceId to, BreakTimes at) const {
        return {legs.arrival(from, to, at.owing), legs.arrival(from, to, at.rested)};
    }
    Ticks after_break(Ticks free) const {
        return std::max(free, vehicle.break_opens) + vehicle.break_duration;
    }
    BreakTimes serve(const FleetStop& stop, BreakTimes arrival) const {
        const Ticks rested = stop.leaves(arrival.rested);
        if (arrival.owing == never) return {never, rested};
        const Ticks owing = stop.leaves(arrival.owing);
        return owing <= vehicle.break_closes ? BreakTimes{owing, std::min(rested, after_break(owing))}
                                             : BreakTimes{never, rested};
    }

    // The same three backward.
    BreakTimes due_at_end(Ticks deadline = never) const {
        deadline = std::min(deadline, vehicle.closes);
        return {vehicle.has_break ? std::min(deadline, vehicle.break_opens) : -never, deadline};
    }
    BreakTimes leave_by(PlaceId from, PlaceId to, BreakTimes due) const {
        return {legs.latest(from, to, due.owing), legs.latest(from, to, due.rested)};
    }
    BreakTimes arrive_by(const FleetStop& stop, BreakTimes leaving) const {
        if (!vehicle.has_break) return {-never, stop.latest_start(leaving.rested)};
        const Ticks before_break =
            after_break(-never) <= leaving.rested ? leaving.rested - vehicle.break_duration : -never;
        return {stop.latest_start(std::min(vehicle.break_closes, std::max(leaving.owing, before_break))),
                stop.latest_start(leaving.rested)};
    }

    // The limit on its duration is not checked. Without it, the end is `never`.
    DayDriven drive_day(std::span<const StopId> stops, Ticks departure) const;
    // The last departures that end by the deadline.
    BreakTimes last_departures(std::span<const StopId> stops, Ticks deadline) const;
    double cost_of(const DayDriven& driven) const {
        return vehicle.fixed_cost + vehicle.per_tick * driven.duration() + vehicle.per_metre * driven.metres;
    }

    const Fleet& fleet;
    const FleetVehicle& vehicle;
    const FleetLegs& legs;
};

}  // namespace tch
