// Extended well-known binary, in which geometry crosses to and from PostGIS.
#pragma once

#include <cstddef>

#include "base/containers/lists.h"
#include "geometry/ruler.h"

namespace tch {

// A point or a line, without Z.
struct Geometry {
    enum class Kind { point, line, other };

    Kind kind = Kind::other;
    int32_t srid = 0;
    Vector<XY> points;        // none if it is empty
    Vector<uint32_t> breaks;  // in a MultiLineString: where each part after the first starts among the points
    Vector<double> measures = {};  // each point's M, if they have one
};

// Takes a MultiPoint of one part as that point. Throws for bytes that are not EWKB.
void read_ewkb(std::span<const std::byte> bytes, Geometry& out);

struct TimedPoint {
    XY position;
    double time;
};
using Polygon = Lists<XY>;  // closed rings, the outer one first

Vector<std::byte> point_ewkb(XY point, int32_t srid);
Vector<std::byte> line_ewkb(std::span<const XY> points, int32_t srid);
Vector<std::byte> trajectory_ewkb(std::span<const TimedPoint> points, int32_t srid);
Vector<std::byte> multi_line_ewkb(const Lists<XY>& lines, int32_t srid);
Vector<std::byte> multi_polygon_ewkb(std::span<const Polygon> polygons, int32_t srid);

}  // namespace tch
