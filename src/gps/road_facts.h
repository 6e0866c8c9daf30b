// What matching asks of a road again and again, worked out from its line when first needed. The memory is
// fixed, so a road may displace another.
#pragma once

#include <bit>

#include "image/image.h"

namespace tch {

// One direction of an edge: twice the number of its line, and one more in reverse.
using MapRoad = uint32_t;
constexpr MapRoad no_map_road = UINT32_MAX;

// A vector of length one on the ground, or zero.
struct Bearing {
    float x = 0;
    float y = 0;
};

struct RoadFact {
    RoadId road = no_road;
    MapRoad map_road = no_map_road;  // none for a road within a junction
    float length = 0;                // as drawn, in metres
    GridPoint start{};
    GridPoint end{};
    Bearing leaving{};
    Bearing arriving{};
};

inline XY step_from(GridPoint from, GridPoint to) {
    return {static_cast<double>(to.x) - from.x, static_cast<double>(to.y) - from.y};
}

class RoadFacts {
  public:
    explicit RoadFacts(const Image& image) : image_(image) {}

    // The image must have lines.
    RoadFact operator[](RoadId road) {
        if (slots_.empty()) slots_.resize(std::min(most_slots, std::bit_ceil(image_.roads.size())));
        RoadFact& slot = slots_[road & (slots_.size() - 1)];
        if (slot.road != road) slot = work_out(road);
        return slot;
    }

  private:
    static constexpr size_t most_slots = size_t{1} << 17U;

    RoadFact work_out(RoadId road) const;

    const Image& image_;
    Vector<RoadFact> slots_;
};

}  // namespace tch
