// A fleet's legs as they really are: each is a trip of its own. Only the calling thread may ask for them.
#pragma once

#include <map>
#include <tuple>

#include "fleet/legs/network.h"

namespace tch {

class RoadLegs {
  public:
    explicit RoadLegs(const FleetRoads& given) : roads(given), follows_clock_(given.follows_clock()) {}

    // `never` without a route.
    Ticks arrival(PlaceId from, PlaceId to, Ticks departure);
    // The last departure that arrives by `due`, or `-never`.
    Ticks latest(PlaceId from, PlaceId to, Ticks due);
    double metres(PlaceId from, PlaceId to, Ticks departure);

    // How many trips it has searched for.
    size_t searches() const { return searches_; }
    // Calls visit(from, to, departure, travel time) for each leg that arrival() has found since the last
    // call.
    template <class Visit>
    void hand_over(Visit visit) {
        for (const auto& [leg, time] : times_)
            std::apply([&, taken = time](auto... key) { visit(key..., taken); }, leg);
        times_.clear();
    }

    const FleetRoads& roads;

  private:
    // The same legs are asked for again and again, since a wait gives many days the same times.
    using Known = std::map<std::tuple<PlaceId, PlaceId, Ticks>, double, std::less<>,
                           Counted<std::pair<const std::tuple<PlaceId, PlaceId, Ticks>, double>>>;

    template <class Find>
    double recall(Known& known, PlaceId from, PlaceId to, Ticks time, Find find);

    bool follows_clock_;
    Known times_;
    Known leads_;
    Known metres_;
    size_t searches_ = 0;
};

// Throws if an edge of the route has none.
double known_metres(Amounts amounts);

}  // namespace tch
