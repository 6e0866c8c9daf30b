// The roads whose traffic a new road takes.
#pragma once

#include <map>

#include "osm/changes/changes.h"
#include "osm/changes/grid.h"

namespace tch::osm {

// For each road that has been opened, the nearest few that could be driven before, with the nearest first.
// They are of its own kind of highway, if the map has any. Ferries have none.
std::map<Road, std::vector<Road>> like_roads(const Graph& graph, const Changes& changes);

}  // namespace tch::osm
