// Coordinates, and how many metres they span.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

namespace tch {

struct XY {
    double x;
    double y;
    bool operator==(const XY&) const = default;
};

// Far beyond any real one, and small enough to square.
constexpr double largest_coordinate = 1e12;

inline bool is_possible(XY position) {
    return std::abs(position.x) <= largest_coordinate && std::abs(position.y) <= largest_coordinate;
}

inline XY between(XY a, XY b, double share) {
    return share == 1 ? b : XY{a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

// The metres that coordinates span near one place, as a map to a plane in which lengths are true.
struct Scale {
    double x;
    double y;
    double shear = 0;  // where the axes do not meet at a right angle on the ground

    XY metres(XY step) const { return {x * step.x + shear * step.y, y * step.y}; }
    double length(XY step) const {
        const XY flat = metres(step);
        return std::sqrt(flat.x * flat.x + flat.y * flat.y);
    }
};

// Whether a scale is one that a map could have, so that lengths by it are finite.
inline bool is_sound(Scale scale) {
    constexpr double range = 1e9;
    return scale.x > 1 / range && scale.x < range && scale.y > 1 / range && scale.y < range &&
           std::abs(scale.shear) < range;
}

struct CoordinateSystem {
    enum class Kind : int32_t {
        planar,      // lengths are as drawn
        mercator,    // on a sphere; only format 1 has it
        geographic,  // degrees of longitude and latitude, taken on WGS 84
        measured,    // any other: its scale is known at the nodes of a grid
    };

    int32_t srid = 0;
    Kind kind = Kind::planar;
    double unit = 1;  // metres, if planar or mercator
};

// A world map whose two sides meet: x and x + period are one place. Its own x end at `seam`.
struct Wrap {
    double period = 0;  // 0 if they do not meet
    double seam = 0;
};

// The layout of a measured system's nodes, which are stored row by row.
struct ScaleGrid {
    XY low{};
    XY step{};
    uint64_t side = 0;  // nodes in a row, and rows
};

// Measures lengths in a coordinate system.
struct Ruler {
    CoordinateSystem system;
    ScaleGrid grid = {};
    std::span<const Scale> nodes = {};

    Scale scale_at(XY position) const;
    double distance(XY a, XY b) const;
    double length(std::span<const XY> line) const;
};

constexpr Wrap wrap_of_degrees{360, 180};

// The straight distance in metres between two places in degrees, through the earth.
double chord_length(XY a, XY b);

}  // namespace tch
