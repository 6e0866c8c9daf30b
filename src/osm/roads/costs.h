// What driving an edge takes in light traffic.
//
// A vehicle cruises below the limit, at what the kind of road and its surface allow, and more slowly in a
// town. It brakes for bends and speeds up after them. Each signal, sign, crossing or gate, and the junction
// at the edge's end, adds its mean wait and the time lost to slowing down.
#pragma once

#include "osm/roads/graph.h"

namespace tch::osm {

// Fills in each edge's `town` and `costs`.
void set_costs(Graph& graph, const Profile& profile);

// Under another limit than the road's usual one, after set_costs.
double cost_at_limit(const Graph& graph, const Profile& profile, Road road, double limit);

}  // namespace tch::osm
