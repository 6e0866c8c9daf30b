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
    // If that one is not joined to the network's core, or will close for good: the
    // nearest without either flaw.
    std::optional<Snap> sound;

    Place place;  // the seeds of those two

    // The one that a trip has taken. There must be a nearest one.
    const Snap& choice(bool by_fallback) const { return by_fallback && sound ? *sound : *nearest; }
    // For an isochrone, which has no other end to try.
    const Snap& connected(End end) const { return choice((nearest->uses & use_for(end)) == 0); }
};

}  // namespace tch
