// All that the tables say about an extract's roads.
#pragma once

#include "osm/roads/zones.h"

namespace tch::osm {

struct RoadMap {
    // The extract must outlive it.
    RoadMap(const Extract& extract, const Profile& profile, Summary& summary);

    Graph graph;
    std::vector<Turn> turns;
    std::optional<Zones> zones;  // none without roads
    std::vector<float> snap_factors;
    bool keeps_left = false;
    std::array<Location, 2> example;  // the ends of a trip that can be driven
};

}  // namespace tch::osm
