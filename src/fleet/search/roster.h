// The days of some or all of the vehicles, and the orders that they leave out.
#pragma once

#include "fleet/duties/placer.h"

namespace tch {

// The fleet, and the legs of each of its networks.
struct FleetView {
    Driver driver(const Duty& duty) const { return {*fleet, duty.vehicle, networks}; }

    const Fleet* fleet;
    std::span<const FleetLegs> networks;
};

struct RosterScore {
    // Sums of priorities that are equal may differ by a rounding.
    bool misses_as_much(RosterScore other) const { return std::abs(missed - other.missed) <= 1e-11 * missed; }
    bool operator<(RosterScore other) const {
        return misses_as_much(other) ? cost < other.cost : missed < other.missed;
    }

    double missed = 0;
    double cost = 0;
};

struct Roster {
    Durations durations() const {
        Durations all;
        for (const Duty& duty : duties)
            if (!duty.stops.empty() && duty.driven.end != never) all.add(duty.driven.duration());
        return all;
    }
    RosterScore score(const Fleet& fleet) const {
        RosterScore sum{0, fleet.balance > 0 ? fleet.balance * durations().excess() : 0};
        for (const OrderId order : left_out) sum.missed += fleet.orders[order].priority;
        for (const Duty& duty : duties) sum.cost += duty.cost;
        return sum;
    }
    size_t used() const {
        return std::ranges::count_if(duties, [](const Duty& duty) { return !duty.stops.empty(); });
    }

    Vector<Duty> duties;
    Vector<OrderId> left_out;
};

// The same seed gives the same draws everywhere, which the standard library's distributions do not promise.
class Dice {
  public:
    explicit Dice(uint64_t seed) : state_(seed * 0xD6E8FEB86659FD93) {}

    // From 0 to below 1, by Steele, Lea and Flood's SplitMix.
    double share() {
        uint64_t bits = state_ += 0x9E3779B97F4A7C15;
        bits = (bits ^ bits >> 30U) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27U) * 0x94D049BB133111EB;
        return static_cast<double>((bits ^ bits >> 31U) >> 11U) * 0x1p-53;
    }
    size_t below(size_t count) { return static_cast<size_t>(share() * static_cast<double>(count)); }
    bool chance(double of) { return share() < of; }
    template <class List>
    void shuffle(List& list) {
        for (size_t i = list.size(); i > 1; --i) std::swap(list[i - 1], list[below(i)]);
    }

  private:
    uint64_t state_;
};

}  // namespace tch
