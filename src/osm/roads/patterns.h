// How much longer a road takes at each time of the week: for lower speed limits at certain hours, and for
// assumed rush hours. No factor is below 1, so no limit is ever broken.
#pragma once

#include <map>

#include "osm/roads/graph.h"

namespace tch::osm {

class Patterns {
  public:
    struct Sample {
        int minute;  // of the week
        double factor;
        auto operator<=>(const Sample&) const = default;  // NOLINT(modernize-use-nullptr): it has none
    };
    // To be joined by straight lines.
    using Pattern = std::vector<Sample>;

    Patterns(const Graph& graph, const Profile& profile, bool assume_rush_hours)
        : graph_(graph), profile_(profile), assume_(assume_rush_hours) {}

    // The id of its pattern, from 1. No value if it takes the same time all week.
    std::optional<int64_t> of(Road road);
    const std::map<Pattern, int64_t>& all() const { return ids_; }

  private:
    int64_t id_of(double depth, const std::vector<std::pair<const WeekHours*, double>>& slower);

    const Graph& graph_;
    const Profile& profile_;
    bool assume_;
    std::map<Pattern, int64_t> ids_;
    std::map<double, int64_t> by_depth_;
};

}  // namespace tch::osm
