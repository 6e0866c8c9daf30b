// One end of a trip between points: where it joins the network, and where instead if that leads nowhere.
#pragma once

#include "geo/snap.h"
#include "query/place.h"

namespace tch {

inline uint32_t use_for(End end) { return end == End::origin ? LineRecord::to_leave : LineRecord::to_arrive; }

struct Site {
    Site() = default;
    // `time` is the trip's, on the traffic's clock.
    Site(const Traffic& traffic, Seconds time, const Spot& spot, End end);

    std::optional<Snap> nearest;
    // If that one is not joined to the network's core, or will close for good: the nearest without either
    // flaw.
    std::optional<Snap> sound;

    // For an isochrone, which has no other end to try.
    const Snap& connected(End end) const {
        return (nearest->uses & use_for(end)) != 0 ? *nearest : fallback();
    }
    const Snap& fallback() const { return sound ? *sound : *nearest; }
    const Snap& choice(bool by_fallback) const { return by_fallback ? fallback() : *nearest; }
    Place place() const { return {nearest ? nearest->seeds : Seeds(), sound ? sound->seeds : Seeds()}; }
};

// Returns attempt(from, to) for the nearest edges or, if that gives no value, for the sound ones.
template <class Attempt>
auto between_sites(const Site& from, const Site& to, Attempt attempt)
    -> decltype(attempt(*from.nearest, *to.nearest)) {
    if (!from.nearest || !to.nearest) return std::nullopt;
    auto result = attempt(*from.nearest, *to.nearest);
    if (result || (!from.sound && !to.sound)) return result;
    return attempt(from.fallback(), to.fallback());
}

}  // namespace tch
