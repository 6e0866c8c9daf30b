// What learning starts from: the hierarchy's own time for each map road and hour, without its closures.
#pragma once

#include "gps/road_facts.h"

namespace tch {

constexpr size_t hours_a_week = 24 * days_per_week;
using Week = std::array<float, hours_a_week>;

inline uint8_t hour_of_week(Seconds phase) {
    return static_cast<uint8_t>(static_cast<size_t>(phase / hour) % hours_a_week);
}

class Baseline {
  public:
    // The image must have lines. It keeps no reference to it.
    explicit Baseline(const Image& image);

    // Each map road's quickest time of the week. Zero if the edge lacks that direction.
    std::span<const float> free_flow() const { return free_flow_; }
    // Each hour's time over that.
    const Week& shape(MapRoad map_road) const { return shapes_[shape_of_[map_road]]; }
    float time(MapRoad map_road, uint8_t week_hour) const {
        return free_flow_[map_road] * shape(map_road)[week_hour];
    }

  private:
    Vector<float> free_flow_;
    Vector<uint32_t> shape_of_;
    Vector<Week> shapes_;
};

}  // namespace tch
