// Which roads lead to which, without banned turns.
#pragma once

#include <unordered_set>

#include "osm/roads/turns.h"

namespace tch::osm {

using RoadSet = std::vector<bool>;

// Bans of longer paths are not heeded.
class Connections {
  public:
    // With `timed`, a ban at certain hours counts too.
    Connections(const Graph& roads, const std::vector<Turn>& turns, bool timed = false);

    void ban(Road from, Road to);
    bool is_banned(Road from, Road to) const { return has_bans_[from] && bans_.contains(key(from, to)); }

    // Calls visit(other) for each road that may follow this one, or with `backward` come before it.
    template <class Visit>
    void each_next(Road road, bool backward, Visit visit) const {
        for (const Road out : graph.leaving(backward ? graph.tail(road) : graph.head(road))) {
            const Road other = backward ? opposite(out) : out;
            if (graph.cost(other) >= 0 && !(backward ? is_banned(other, road) : is_banned(road, other)))
                visit(other);
        }
    }

    // For each road one that stands for all which it leads to and back from, without the roads left out.
    std::vector<Road> strong_parts(const RoadSet& left_out) const;
    // For each island of the map, a road of its longest strong part. The longest of those comes first.
    std::vector<Road> cores(const RoadSet& left_out) const;
    // The roads left out, and all that are cut off from a core without those, but not among `before`.
    RoadSet with_pockets(RoadSet left_out, const Connections& before) const;
    RoadSet with_pockets(RoadSet left_out) const { return with_pockets(std::move(left_out), *this); }

    const Graph& graph;

  private:
    static uint64_t key(Road from, Road to) { return uint64_t{from} << 32U | to; }
    RoadSet reached(std::vector<Road> open, const RoadSet& left_out, bool backward) const;

    RoadSet has_bans_;
    std::unordered_set<uint64_t> bans_;
};

}  // namespace tch::osm
