// The records of an image's vertices and arcs.
//
// Vertices are numbered by rank. All arcs of a vertex lead to or from its ancestors in the elimination
// tree, so an arc names its upper end by depth, and a query's labels fit in a few short arrays.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/ids.h"

namespace tch {

// These two keep recursion within any stack. Roads of a continent need a fraction of either.
constexpr uint32_t most_height = 8192;   // of the elimination tree
constexpr uint32_t most_nesting = 2048;  // of shortcuts within shortcuts

// All that a sweep reads of an arc. It is a float, the least travel time, whose sign tells whether the arc
// has bounds, and whose last bits give way to the depth of its upper end.
class ArcKey {
  public:
    static constexpr uint32_t sign_bit = 1U << 31U;
    static constexpr uint32_t time_bits = sign_bit - most_height;

    ArcKey() = default;
    ArcKey(float least, uint32_t depth, bool has_bounds)
        : bits_((std::bit_cast<uint32_t>(least) & time_bits) | depth | (has_bounds ? sign_bit : 0)) {}

    float least() const { return std::bit_cast<float>(bits_ & time_bits); }
    uint32_t depth() const { return bits_ % most_height; }
    bool has_bounds() const { return (bits_ & sign_bit) != 0; }

    // A floor is a least travel time for one hour's departures, as a level above the arc's own. Levels
    // are about half a percent apart, and end at four times as long.
    ArcKey raised_to(uint8_t level) const {
        return std::bit_cast<ArcKey>(bits_ + (uint32_t{level} << level_shift));
    }
    uint8_t level_under(float time) const {
        if (least() == 0 || time <= least()) return 0;
        return static_cast<uint8_t>(std::min<uint32_t>(
            UINT8_MAX, (std::bit_cast<uint32_t>(time) - (bits_ & time_bits)) >> level_shift));
    }

  private:
    static constexpr uint32_t level_shift = 16;

    uint32_t bits_ = 0;
};

// Keys and floors are read in blocks of this many, so their arrays end with as many spare ones.
constexpr size_t floor_block = 16;

constexpr uint32_t no_floors = UINT32_MAX;

struct VertexRecord {
    Vertex parent;  // no_vertex at a root
    uint16_t depth;
    // Its arcs end at the next vertex's. So many leave for an ancestor, and the rest come from one.
    uint16_t up_count;
    ArcId first_arc;
    // High vertices have floors: for each hour of the period a row with those of the arcs that leave, and
    // then the same for the others. This is how many arcs have floors before them, or no_floors.
    uint32_t first_floor;
};

}  // namespace tch
