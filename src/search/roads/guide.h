// Lower bounds on when a trip can end, under any traffic, for whatever steers by them or rules places out.
//
// Potentials hold for a while only: those of the trip's own hours until it was hoped to end, an overlay's
// until its limit. A trip that they cannot end by then ends later, and the next, looser ones have the say.
#pragma once

#include "search/arcs/potentials.h"
#include "traffic/covers.h"

namespace tch {

class Guide {
  public:
    // `place` is the end of the trips that `end` says. Times are those of a search from `start`, which
    // backward are negated. The bounds are closest for trips that end by `hoped`.
    Guide(const Traffic& traffic, std::span<const Seed> place, End end, bool backward, Seconds start,
          Seconds hoped = never);

    // No trip between the vertex and the place that begins at `time` ends earlier. `never` without a route.
    Seconds operator()(Vertex v, Seconds time) {
        Seconds bound = time;
        for (Tier& tier : tiers_) {
            if (time > tier.limit) continue;
            const Seconds end = time + least(tier, v);
            bound = std::max(bound, squeezed(end, tier.limit));
            if (end <= tier.limit) return bound;
        }
        const Seconds predicted = least(predicted_, v);
        if (time >= live_.to || predicted == never) return std::max(bound, time + predicted);
        return std::max({bound, squeezed(time + predicted, live_.from), time + pace_ * predicted});
    }

  private:
    // No later than the limit. Were all that pass it made equal, a search would lose its order.
    static Seconds squeezed(Seconds end, Seconds limit) {
        constexpr Seconds room = 120;
        const Seconds over = end - (limit - room);
        return over <= 0 ? end : limit - room * room / (over + room);
    }

    struct Tier {
        const Image* image;
        Seconds limit;
        std::optional<Window> during = {};  // on the image's time
        std::optional<Potentials> potentials = {};
    };

    Seconds least(Tier& tier, Vertex v) {
        if (!tier.potentials) tier.potentials.emplace(*tier.image, place_, from_place_, tier.during);
        return (*tier.potentials)(v);
    }

    Seeds place_;
    bool from_place_;
    Window live_;
    double pace_;
    Vector<Tier> tiers_;
    Tier predicted_;
};

// An arrival that most detours keep to, for a trip that is quickest on `trip`.
inline Seconds hoped_for(Window trip) {
    constexpr double share = 0.15;
    constexpr Seconds at_least = 300;
    return trip.to + trip.length() * share + at_least;
}

}  // namespace tch
