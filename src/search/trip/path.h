// A trip as it is driven: the user's edges, with their shares and times.
#pragma once

#include "base/containers/scratch_map.h"
#include "traffic/seeds.h"

namespace tch {

// An edge, or the part of one at either end of a trip.
struct Step {
    RoadId road;
    double from;  // the share of the road that lies before it
    double share;
    Seconds reached;  // after any penalty for the turn into it, and before any wait to enter
    Seconds arrival;
};

struct Path {
    Seconds departure = 0;
    Seconds arrival = 0;
    Seconds searched = 0;  // the arrival as Search::time() gives it, which may differ by a rounding
    Vector<Step> steps;
    // Those of the steps, and between them the roads within junctions that hold the turns' penalties.
    Vector<RoadId> roads;

    // As users get it: from the departure, in whole microseconds.
    Seconds time_at(Seconds time) const { return elapsed(departure, time); }
    Amounts amounts(const Image& image) const {
        Amounts sum;
        for (const Step& step : steps) sum = sum + image.amounts_of(step.road).part(step.share);
        return sum;
    }
};

// Makes paths of what searches find, and keeps its memory.
class PathMaker {
  public:
    // `roads` lead from the first seed's vertex to the last's, and may contain loops, which are left out.
    // `trip` is from the departure to the arrival that the search found. The path lasts until the next call.
    const Path& make(const Traffic& traffic, const Seed& first, std::span<const RoadId> roads,
                     const Seed& last, Window trip);

  private:
    void add_without_loops(const Image& image, Vertex source, std::span<const RoadId> roads);
    void time(const Traffic& traffic, bool lenient);

    Vector<Seed> parts_;
    ScratchMap<uint32_t> parts_until_;  // by vertex
    Path path_;
};

}  // namespace tch
