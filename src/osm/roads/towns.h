// How built-up a place is, by the length of the streets around it.
#pragma once

#include "osm/roads/stretches.h"

namespace tch::osm {

// Fills in each edge's `town`, with one value for a whole stretch.
void set_towns(Graph& graph, const Stretches& stretches);

}  // namespace tch::osm
