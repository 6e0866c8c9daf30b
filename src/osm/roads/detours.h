// Penalties against two shortcuts that no sign forbids by path, and that a router would take: a U-turn to get
// round a banned turn, and driving through roads that are only for reaching places on them.
//
// To rule out either everywhere would split every junction. So each gets a row only where a search
// nearby shows that it would pay, with just the penalty that makes it lose to the proper way. Other
// trips keep their true times.
#pragma once

#include "osm/roads/turns.h"

namespace tch::osm {

// The graph must have its costs.
std::vector<Turn> detour_penalties(const Graph& graph, const std::vector<Turn>& bans);

}  // namespace tch::osm
