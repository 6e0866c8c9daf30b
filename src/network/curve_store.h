// Turns timelines into curves, and keeps equal curves once.
#pragma once

#include "base/hash.h"
#include "network/network.h"
#include "ttf/imai_iri.h"

namespace tch {

// What a timeline became. Each number is for a road of scale 1.
struct StoredCurve {
    CurveId id = no_curve;
    double quickest = never;
    double slowest = 0;        // the longest travel time; without a curve, the only one
    double steepest_fall = 0;  // of the travel time, per second; above 1 breaks FIFO
};

class CurveStore {
  public:
    explicit CurveStore(CurveArrays& arrays) : arrays_(arrays) {}

    StoredCurve add(Shape shape, std::span<const Sample> timeline);
    CurveId add(FunctionView periodic);

  private:
    void cut_day(Shape shape, std::span<const Sample> timeline, Seconds midnight);
    CurveId add_day(Shape shape);

    CurveArrays& arrays_;
    HashMap<Digest, CurveId> known_;
    Vector<Sample> day_;  // from 0 to a day, both included
    Vector<double> numbers_;
};

// Drops the curves that no road uses.
void drop_unused_curves(Network& network);

}  // namespace tch
