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

inline XY between(XY a, XY b, double share) {
    return share == 1 ? b : XY{a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

struct Metric {
    enum class Kind : int32_t {
        planar,      // a projection that keeps lengths well in its own area
        mercator,    // which does not
        geographic,  // degrees of longitude and latitude, taken on WGS 84
    };

    int32_t srid = 0;
    Kind kind = Kind::planar;
    double unit = 1;  // metres, in a projection

    // Metres for one unit in x and one in y, near a place.
    XY scale_at(XY place) const;
    double distance(XY a, XY b) const;
    double length(std::span<const XY> line) const;
};

}  // namespace tch
