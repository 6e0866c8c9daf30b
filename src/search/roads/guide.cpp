#include "search/roads/guide.h"

namespace tch {

Guide::Guide(const Traffic& traffic, std::span<const Seed> place, End end, bool backward, Seconds start,
             Seconds hoped)
    : place_(place.begin(), place.end()),
      from_place_(end == End::origin),
      live_(traffic.live_window(backward)),
      pace_(traffic.conditions().live != nullptr ? traffic.conditions().live->pace() : 1),
      predicted_{&traffic.image(), never} {
    // Incidents only slow roads, so until the live speeds the prediction gives lower bounds.
    Cover cover{Cover::predicted, &traffic.image(), 0, live_from(traffic, start, backward)};
    for (const Cover& other : Covers(traffic, start, backward))
        if (other.source == Cover::timed && other.limit > cover.limit) cover = other;
    // The closest bounds come first: those of the trip's own hours.
    if (hoped > start && hoped - start < cover.image->period() && hoped < cover.limit) {
        const Window own{start + cover.shift - 1, hoped + cover.shift};
        tiers_.push_back({cover.image, hoped, backward ? Window{-own.to, -own.from} : own});
    }
    if (cover.source == Cover::timed) tiers_.push_back({cover.image, cover.limit});
}

}  // namespace tch
