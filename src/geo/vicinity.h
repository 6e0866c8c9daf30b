// Where a point must lie to be within some travel time of a place: near a box around the roads that are.
#pragma once

#include "geo/snap.h"
#include "query/nearest.h"

namespace tch {

class Vicinity {
  public:
    // It searches at most `effort` vertices, and past those rules nothing out.
    Vicinity(const Router& router, const NearestRequest& request, Seconds within, size_t effort);

    bool may_hold(const Spot& spot) const;

  private:
    void add(RoadId road);

    const Image& image_;
    Box box_;
    bool bounded_ = false;
};

// In metres, in the plane that touches the earth at the first.
double rough_distance(const Frame& frame, XY from, XY to);

}  // namespace tch
