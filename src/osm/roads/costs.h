// What driving an edge takes in light traffic.
//
// A vehicle cruises below the limit, at what the kind of road and its surface allow, and more slowly in a
// town. It brakes for bends and speeds up after them. Each signal, sign, crossing or gate, and the junction
// at the end, adds its mean wait and the time lost to slowing down. That time is spread evenly over the
// stretch.
#pragma once

#include "osm/roads/stretches.h"

namespace tch::osm {

// Fills in the `costs` of the stretches' edges, which must have their `town`.
void set_costs(Graph& graph, const Stretches& stretches, const Profile& profile);

// Under another limit than the road's usual one, after set_costs.
double cost_at_limit(const Graph& graph, const Profile& profile, Road road, double limit);

}  // namespace tch::osm
