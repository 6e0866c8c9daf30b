// The records of an image's geometry. A hierarchy built without geometry has none of them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "geometry/ruler.h"

namespace tch {

struct GridPoint {
    int32_t x;
    int32_t y;
};

struct FrameRecord {
    CoordinateSystem system;
    double scale;           // grid steps in one unit
    XY origin;              // in grid steps
    double typical_length;  // of an edge, in metres
    uint64_t shifted;       // as in Lines
};

// What format 2 adds to it.
struct SurveyRecord {
    ScaleGrid grid;
    Wrap wrap;
};

// How grid points map to the network's coordinates, and those to metres.
struct Frame : FrameRecord {
    Ruler ruler;
    Wrap wrap;

    XY to_grid(XY p) const { return {p.x * scale - origin.x, p.y * scale - origin.y}; }
    XY from_grid(GridPoint p) const { return {(p.x + origin.x) / scale, (p.y + origin.y) / scale}; }
    // The metres in one step of the grid, near a place.
    Scale grid_scale_at(XY p) const {
        const Scale unit = ruler.scale_at(p);
        return {unit.x / scale, unit.y / scale, unit.shear / scale};
    }
    XY centre() const { return from_grid({0, 0}); }
    // The same place, on the network's side of a world map's seam.
    XY nearby(XY p) const {
        return {wrap.period > 0 ? p.x + wrap.period * std::round((centre().x - p.x) / wrap.period) : p.x,
                p.y};
    }
    // Undoes the shift of western places.
    XY as_given(XY p) const { return {shifted != 0 && p.x > wrap.seam ? p.x - wrap.period : p.x, p.y}; }
};

struct LineRecord {
    // What a point may join the edge for. Islands and closed edges are for none of these three.
    static constexpr uint32_t any_use = 1;
    static constexpr uint32_t to_leave = 2;   // it leads to the core of the network
    static constexpr uint32_t to_arrive = 4;  // the core leads to it
    // Points may lie on it, unlike on a ferry or in a tunnel. Format 1 lacks this, and has it with any_use.
    static constexpr uint32_t snappable = 8;
    static constexpr uint32_t road_bits = 28;

    int64_t edge_id;
    double length;   // metres
    uint32_t first;  // of its points; they end at the next line's
    uint32_t uses : 4;
    // From format 3 on, the edge's first place in roads_by_edge. It is only a hint, and is not trusted.
    uint32_t first_road : road_bits;
};

// A larger one chooses no differently.
constexpr float largest_snap_factor = 1e9;

struct Box {
    GridPoint low{INT32_MAX, INT32_MAX};
    GridPoint high{INT32_MIN, INT32_MIN};

    void add(const Box& other) {
        low = {std::min(low.x, other.low.x), std::min(low.y, other.low.y)};
        high = {std::max(high.x, other.high.x), std::max(high.y, other.high.y)};
    }
};

// A box of the R-tree holds this many of the level below. The lowest level holds lines.
constexpr size_t box_fanout = 8;
inline size_t boxes_above(size_t count) { return std::max<size_t>(1, (count + box_fanout - 1) / box_fanout); }

}  // namespace tch
