// The parts that a network falls into, and which vertices a trip from a point should start and end at.
#pragma once

#include "network/network.h"

namespace tch {

// A weakly connected part with fewer junctions is an island, unless it is the largest.
constexpr uint32_t island_size = 50;

// A part's core is its largest strongly connected set of more than one vertex, and a public one if
// there is any.
struct Connectivity {
    explicit Connectivity(const Network& network);

    // Of the parts that have roads, in junctions.
    struct Summary {
        size_t count = 0;
        size_t vertices = 0;
        size_t largest = 0;
        size_t largest_core = 0;
        size_t on_islands = 0;
    };

    Summary summary;
    Vector<bool> on_island;
    Vector<bool> reaches_core;
    Vector<bool> reached_from_core;
};

}  // namespace tch
