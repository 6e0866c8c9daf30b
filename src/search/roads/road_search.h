// One trip on the roads, for when no shortcuts hold its traffic: A* under the hierarchy's lower bounds.
#pragma once

#include "search/roads/dijkstra.h"

namespace tch {

struct RoadQuery {
    std::span<const Start> starts;
    std::span<const Seed> ends;
    bool backward;
    Seconds departure;
    Seconds predicted;  // arrival, without live speeds and incidents
    Seconds cap;        // a later arrival is of no use
};

// Lists the roads in the order of the search, if it finds any.
Dijkstra::Reached search_roads(const Traffic& traffic, const RoadQuery& query, Vector<RoadId>& roads);

}  // namespace tch
