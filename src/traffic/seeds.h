// Where a trip starts or ends: at a vertex, or part-way along an edge.
//
// Part of a road takes that share of its driving time, and any wait to enter it in full.
#pragma once

#include "traffic/traffic.h"

namespace tch {

// The way between a terminal and a vertex.
struct Stub {
    Vertex vertex;
    std::optional<RoadId> road = std::nullopt;
    double share = 0;

    // As in mode.h.
    template <bool backward>
    Progress cross(const Traffic& traffic, Progress from) const {
        return !road || from.time == never ? from
               : backward                  ? cross_backward(traffic, from)
                          : Progress{evaluate(function(traffic, {from.time, from.time}), from.time)};
    }
    Function function(const Traffic& traffic, Window window) const;

  private:
    Progress cross_backward(const Traffic& traffic, Progress from) const;
};

struct Terminal {
    Terminal(Vertex at = no_vertex) : vertex(at) {}
    // For 0 < along < 1, from the edge's source.
    Terminal(const Image& image, int64_t edge_id, double along)
        : vertex(no_vertex),
          roads{image.roads_of(edge_id, false), image.roads_of(edge_id, true)},
          fraction(along) {}

    bool exists() const { return vertex != no_vertex || !roads[0].empty() || !roads[1].empty(); }

    // Calls visit(stub) for each way to leave it, or to arrive at it.
    template <class Visit>
    void each_stub(const Image& image, bool leaving, Visit visit) const {
        if (vertex != no_vertex) return visit(Stub{vertex});
        for (const bool reverse : {false, true}) {
            const Numbers<RoadId> copies = roads.at(reverse ? 1 : 0);
            const double before = reverse ? 1 - fraction : fraction;
            // A vehicle that starts here has no past, so only the junction's own copy of the road applies.
            for (const RoadId road : leaving ? copies.slice(0, std::min<size_t>(1, copies.size())) : copies)
                visit(leaving ? Stub{image.roads[road].head, road, 1 - before}
                              : Stub{image.road_tails[road], road, before});
        }
    }

    // The way to another point of the same edge without leaving it. Its vertex means nothing.
    std::optional<Stub> direct_to(const Terminal& other) const {
        if (vertex != no_vertex || other.vertex != no_vertex || !exists() || !on_edge_of(other))
            return std::nullopt;
        if (fraction == other.fraction) return Stub{no_vertex};
        const Numbers<RoadId> copies = roads.at(other.fraction < fraction ? 1 : 0);
        return copies.empty()
                   ? std::nullopt
                   : std::optional(Stub{no_vertex, copies[0], std::abs(other.fraction - fraction)});
    }

    Vertex vertex;
    std::array<Numbers<RoadId>, 2> roads;  // the edge's copies, forward and in reverse
    double fraction = 0;

  private:
    bool on_edge_of(const Terminal& other) const {
        const auto same = [](Numbers<RoadId> a, Numbers<RoadId> b) {
            return a.size() == b.size() && (a.empty() || a[0] == b[0]);
        };
        return same(roads[0], other.roads[0]) && same(roads[1], other.roads[1]);
    }
};

}  // namespace tch
