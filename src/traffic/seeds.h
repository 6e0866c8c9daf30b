// Where a search starts or ends. A junction, a junction that turn restrictions have split, and a point
// part-way along an edge all become seeds here, and no search tells them apart.
#pragma once

#include "traffic/traffic.h"

namespace tch {

// A vertex, and the part of a road that lies between it and the place, if any. Such a part takes its share
// of the road's driving time, and any wait to enter the road in full.
struct Seed {
    Vertex vertex;
    RoadId road = no_road;
    double from = 0;  // the share of the road that lies before the part
    double share = 0;
    float hair = 0;  // of an origin: a destination this share of the road behind it is the same place

    // As in mode.h.
    template <bool backward>
    Progress cross(const Traffic& traffic, Progress at) const {
        if (road == no_road || at.time == never) return at;
        if (traffic.is_constant(road)) return {at.time + least(traffic.image()), at.trail, at.slope};
        return backward ? cross_backward(traffic, at) : Progress{arrival(traffic, at.time)};
    }
    Function function(const Traffic& traffic, Window window) const;
    Amounts amounts(const Image& image) const {
        return road == no_road ? Amounts() : image.amounts_of(road).part(share);
    }
    // No crossing takes less.
    Seconds least(const Image& image) const {
        return road != no_road && image.roads[road].curve == no_curve ? share * image.roads[road].scale : 0;
    }

  private:
    Seconds arrival(const Traffic& traffic, Seconds time) const;
    Progress cross_backward(const Traffic& traffic, Progress at) const;
};

// All those of one place. One without any has no trips.
using Seeds = Vector<Seed>;

// Which end of a trip a place is, whichever way the search runs.
enum class End { origin, destination };

// Of a junction, which may be no_vertex.
Seeds seeds_at(const Image& image, Vertex junction, End end);

// Adds those of a point on one direction of an edge, at a fraction from the edge's source. `hair`
// is a fraction too. `hint` is as in Image::roads_of().
void add_seeds_on(const Image& image, int64_t edge_id, bool reverse, double fraction, double hair, End end,
                  Seeds& out, size_t hint = 0);

// Under turn restrictions, how a vehicle came to a junction decides how it may go on. Each of these is one
// such state: it serves alone as a destination, and its restart_of() as the next origin.
Seeds arrivals_at(const Image& image, Vertex junction);

// Calls visit(seed) for each way from one point to another that stays on one road. Its vertex means nothing.
template <class Visit>
void each_direct(const Seeds& origin, const Seeds& destination, Visit visit) {
    constexpr double rounding_in_hair = 0.04;
    for (const Seed& first : origin) {
        if (first.road == no_road) continue;
        for (const Seed& last : destination) {
            const double ahead = last.share - first.from;
            if (last.road != first.road || ahead < -first.hair) continue;
            // To stay put is not to enter the road. A step ahead is a trip, unless it is a mere rounding.
            visit(ahead <= first.hair * rounding_in_hair ? Seed{no_vertex}
                                                         : Seed{no_vertex, first.road, first.from, ahead});
        }
    }
}

// A seed that a search has crossed: where and when it then stands.
struct Start {
    Vertex vertex;
    Progress at;
    Seed seed = {no_vertex};
};

// Crosses the seeds from `time`. Keeps the earliest at each vertex, in order of vertex.
template <bool backward>
void cross_seeds(const Traffic& traffic, const Seeds& seeds, Seconds time, Vector<Start>& out) {
    out.clear();
    for (const Seed& seed : seeds) {
        const Start start{seed.vertex, seed.cross<backward>(traffic, {time}), seed};
        if (start.at.time == never) continue;
        const auto place =
            std::find_if(out.begin(), out.end(), [&](const Start& s) { return s.vertex >= start.vertex; });
        if (place == out.end() || place->vertex != start.vertex)
            out.insert(place, start);
        else if (start.at.time < place->at.time)
            *place = start;
    }
}

}  // namespace tch
