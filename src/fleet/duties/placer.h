// Where an order fits into a day, and roughly what it would add to the cost.
//
// Whether it fits is certain, but for a limit on the day's duration. The cost is exact without traffic,
// breaks and second windows. Otherwise it takes the day's other legs as they are, although they will be
// driven later.
#pragma once

#include <functional>

#include "fleet/duties/duty.h"

namespace tch {

struct Placing {
    // Adds the order's stops.
    void apply(const Fleet& fleet, OrderId order, Duty& duty) const;

    double cost = never;
    uint32_t leg = 0;
    std::optional<uint32_t> pickup_leg = {};
    Reloading reloading = Reloading::none;
};

// The days of the vehicles that are used, for the balance.
struct Durations {
    void add(Ticks duration) {
        longest = std::max(longest, duration);
        sum += duration;
        ++count;
    }
    Ticks excess() const { return count == 0 ? 0 : longest - sum / count; }

    Ticks longest = 0;
    Ticks sum = 0;
    double count = 0;
};

class Placer {
  public:
    // It offers only what costs less than `limit`, which take() may lower.
    Placer(OrderId order, Durations durations, const double& limit,
           const std::function<void(const Placing&)>& take)
        : id_(order), durations_(durations), limit_(limit), take_(take) {}

    // If the order's pickup is among the day's fixed stops, only its delivery is placed.
    void search(const Driver& driver, const Duty& duty);

    // Roughly in legs that it has looked at.
    size_t work = 0;

  private:
    // A day, as this order sees it.
    struct Scan;
    struct Detour;

    void search_single(const Scan& scan, bool loads_matter);
    void search_with_reloads(const Scan& scan, uint32_t leg);
    void search_pair(const Scan& scan);
    void search_delivery(const Scan& scan, uint32_t pickup_leg, const Detour& pickup);
    Detour detour(const Scan& scan, uint32_t leg, BreakTimes leaves,
                  std::initializer_list<const FleetStop*> through);
    void offer(const Scan& scan, const Detour& detour, Placing placing);

    OrderId id_;
    Durations durations_;
    const double& limit_;
    const std::function<void(const Placing&)>& take_;
};

}  // namespace tch
