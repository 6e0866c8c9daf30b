// Restriction relations and timed barriers, as paths of roads.
#pragma once

#include "osm/roads/graph.h"

namespace tch::osm {

struct Turn {
    std::vector<Road> path;
    std::optional<double> penalty = std::nullopt;  // none: it is forbidden
    std::shared_ptr<const WeekHours> hours = {};   // null: always
    const char* reason = "";
    std::optional<int64_t> relation = std::nullopt;
};

std::vector<Turn> mapped_turns(const Graph& graph, Summary& summary);

}  // namespace tch::osm
