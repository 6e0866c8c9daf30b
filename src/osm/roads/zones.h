// Roads for visitors, and roads on which a trip between addresses had better not start or end.
#pragma once

#include "osm/roads/connections.h"
#include "osm/roads/stretches.h"

namespace tch::osm {

// A zone has the roads that are tagged for visitors, the stretches through a gate that is, and the public
// roads that only those lead to or from. Without the last, a trip there would need a public road within its
// last run.
struct Zones {
    Zones(const Connections& connections, const Stretches& stretches);

    RoadSet always;
    std::unordered_map<Road, std::shared_ptr<const WeekHours>> at_times;
};

// For each edge. Beside a short road that is closed at times, or cut off then, a driver stops on the next
// street rather than wait for hours. On a long one that is no choice, so there a trip waits.
std::vector<float> snap_factors(const Graph& graph, const std::vector<Turn>& turns);

}  // namespace tch::osm
