// Lower bounds on the time to a target that allow for live speeds, which may be quicker than any in the
// hierarchy: a backward search under each road's least time, taken only as far as it is asked.
#pragma once

#include "base/paged.h"
#include "traffic/traffic.h"

namespace tch {

class LeastTimes {
  public:
    // For trips that lie within a window, which may have no end.
    LeastTimes(const Traffic& traffic, Vertex target, Window during);

    // `never` if no such trip leads from there.
    Seconds operator()(Vertex v);

  private:
    Seconds least_of(RoadId road) const;

    const Traffic& traffic_;
    Window during_;
    Paged<Seconds> times_;
    Vector<std::pair<Seconds, Vertex>> heap_;
};

}  // namespace tch
