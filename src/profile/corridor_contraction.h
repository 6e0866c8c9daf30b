// Corridor contraction (paper, section 3.3). Linking is associative, so the inner nodes of a corridor
// may go in any order. Taking the cheapest first keeps corners from being processed again and again.
#pragma once

#include "search/arcs/search_space.h"
#include "traffic/counters.h"

namespace tch {

struct TimedArc {
    Node from;
    Node to;
    Function function;
};

// The minimum over all paths of an acyclic graph whose nodes are below `node_count`. Empty if there is none.
Function contract_corridor(Vector<TimedArc> arcs, Node node_count, Node source, Node target,
                           Counters& counters);

}  // namespace tch
