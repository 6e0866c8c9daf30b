// Which vertices a trip from a point should start and end at.
#pragma once

#include "network/network.h"

namespace tch {

// A weakly connected part with fewer junctions is an island, unless it is the largest.
constexpr uint32_t island_size = 50;

// A part's core is its largest strongly connected set of more than one vertex.
struct Connectivity {
    explicit Connectivity(const Network& network);

    Vector<bool> on_island;
    Vector<bool> reaches_core;
    Vector<bool> reached_from_core;
};

}  // namespace tch
