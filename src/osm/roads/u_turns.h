// U-turns by which a router would get round a banned turn.
//
// To rule out all U-turns would split every junction. So one gets a row only where a search near a ban shows
// that it would pay. It is forbidden if a legal way exists. Where none does, or where drivers must be able to
// turn round, it takes the time that turning round takes.
#pragma once

#include "osm/roads/connections.h"

namespace tch::osm {

// The graph must have its costs. Through traffic can neither dodge nor go round by roads for visitors.
std::vector<Turn> u_turn_rules(const Graph& graph, const std::vector<Turn>& bans,
                               const RoadSet& for_visitors);

}  // namespace tch::osm
