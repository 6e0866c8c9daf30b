// Gives each road the curve and scale that its schedule calls for.
#pragma once

#include "base/tally.h"
#include "network/curve_store.h"
#include "network/timeline.h"

namespace tch {

class RoadFitter {
  public:
    RoadFitter(Unit unit, const ValueArrays& arrays, CurveArrays& curves)
        : unit_(unit), timeline_(unit, arrays, curves.period), curves_(curves), store_(curves) {}

    // Roads come in order of edge.
    void fit(const Schedule& schedule, const Edge& edge, Road& road);
    void report(std::vector<Report>& warnings) const;

  private:
    struct Fitted {
        StoredCurve curve;
        bool uneven = false;
    };

    bool fit_traffic(const Schedule& schedule, const Edge& edge, Road& road);
    Fitted curve_for(const Schedule& schedule, const Edge& edge, bool reverse);
    void compare_with_cost(const Edge& edge, Seconds cost, Window times);
    void report_units(std::vector<Report>& warnings) const;

    Unit unit_;
    Timeline timeline_;
    CurveArrays& curves_;
    CurveStore store_;
    HashMap<Digest, Fitted> fitted_;
    Vector<uint64_t> key_;
    Function function_;
    Tally waiting_;
    Tally uneven_;
    Tally instant_;
    Tally too_quick_;
    Tally too_slow_;
};

}  // namespace tch
