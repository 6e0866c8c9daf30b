// Each map road's week, as one of a few hundred shapes times a number of its own, so that
// the hierarchy stays small.
//
// The shapes are the leaves of a tree that splits the map roads in two again and again, always where that
// mends the most.
#pragma once

#include "learn/layers.h"
#include "ttf/imai_iri.h"

namespace tch {

struct SharedPatterns {
    struct Use {
        uint32_t pattern = 0;
        float seconds = 0;  // where the pattern is 1; zero if the edge lacks that direction
    };

    SharedPatterns(const Image& image, const Layers& layers);

    Seconds time_on(MapRoad map_road, Seconds phase) const;

    Lists<Sample> patterns;  // over the week, to be joined by straight lines; at least two on each day
    Vector<Use> map_roads;
    std::array<bool, hours_a_week> hours_seen;
};

}  // namespace tch
