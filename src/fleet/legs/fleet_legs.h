// The legs of one network, from its table or from its roads. So the same code searches on the one, and checks
// and mends on the other.
#pragma once

#include "fleet/legs/leg_table.h"
#include "fleet/legs/road_legs.h"

namespace tch {

class FleetLegs {
  public:
    // The roads answer if they are given. The table, if there is one, then only tells what is not worth
    // asking them.
    FleetLegs(const LegTable* table, RoadLegs* roads)
        : table_(table), roads_(roads), nothing_(table == nullptr ? roads->roads.nowhere() + size_t{1} : 0) {}

    // These pass an infinite time on.
    Ticks arrival(PlaceId from, PlaceId to, Ticks departure) const {
        if (departure == never) return never;
        return roads_ == nullptr ? table_->arrival(from, to, departure)
                                 : roads_->arrival(from, to, std::ceil(departure));
    }
    Ticks latest(PlaceId from, PlaceId to, Ticks due) const {
        if (due == never) return never;
        // No vehicle is there before 0.
        if (due < 0) return -never;
        return roads_ == nullptr ? table_->latest(from, to, due) : roads_->latest(from, to, std::floor(due));
    }
    double metres(PlaceId from, PlaceId to, Ticks departure) const {
        if (departure == never) return 0;
        return roads_ == nullptr ? table_->metres(from, to, departure)
                                 : roads_->metres(from, to, std::ceil(departure));
    }

    // Times that share, these are lower bounds, unless the roads are far quicker between two samples than at
    // any.
    const BothWays* least_times(PlaceId place) const {
        return table_ != nullptr ? table_->least_times(place) : nothing_.data();
    }
    const BothWays* least_metres(PlaceId place) const {
        return table_ != nullptr ? table_->least_metres(place) : nothing_.data();
    }
    double share_of_least() const { return roads_ == nullptr ? 1 : 0.8; }

    bool follows_clock() const {
        return roads_ == nullptr ? table_->follows_clock() : roads_->roads.follows_clock();
    }
    bool lengths_follow_clock() const {
        return roads_ == nullptr ? table_->lengths_follow_clock() : follows_clock();
    }

  private:
    const LegTable* table_;
    RoadLegs* roads_;
    Vector<BothWays> nothing_;
};

}  // namespace tch
