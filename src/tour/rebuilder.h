// Good orders for many stops, by ruin and recreate: some neighbouring stops are taken out and put back in
// their best places, and a worse result is accepted ever more seldom. The effort is fixed and the draws are
// seeded, so the same input gives the same order.
#pragma once

#include "base/containers/lists.h"
#include "tour/insertion.h"

namespace tch {

class Rebuilder {
  public:
    // `times` is a matrix of all stops, which tells their neighbours.
    Rebuilder(Legs& legs, std::span<const float> times);

    // Takes the stops by their closing time.
    TourPlan first_plan();
    // As the legs time it now.
    TourPlan plan_of(StopOrder order);

    // `heat` from 0 to 1 says how far it may stray from the plan at first.
    void improve(TourPlan& best, size_t rounds, double heat);

  private:
    size_t draw(size_t count);
    double draw_share();
    void ruin(StopOrder& order);
    void rearrange(StopOrder& order);
    void take_out(StopOrder& order, size_t around, size_t count);

    Legs& legs_;
    const TourStops& stops_;
    Inserter inserter_;
    Lists<uint32_t> neighbours_;
    StopOrder out_;
    uint64_t state_ = 0;
};

}  // namespace tch
