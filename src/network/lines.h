// The edges' geometry.
#pragma once

#include "base/containers/lists.h"
#include "geometry/ewkb.h"

namespace tch {

struct Lines {
    struct Line {
        int64_t edge_id;
        double length;  // metres: length_m where that is given
        uint32_t list;  // of `points`
        float snap_factor = 1;
        bool snappable = true;
    };

    // Between two parts of an edge's MultiLineString.
    struct Gap {
        uint32_t list;
        uint32_t point;  // the one after it
    };

    CoordinateSystem system;
    ScaleGrid grid;
    Vector<Scale> scales;  // at the grid's nodes
    Wrap wrap;
    bool shifted = false;  // whether western places had a period added, to keep the network in one piece
    Vector<Line> lines;    // by edge id; none without geometry
    Lists<XY> points;      // each from the edge's source to its target
    Vector<Gap> gaps;

    // Joins the parts of a MultiLineString, in whichever order and direction fit best.
    void add(int64_t edge_id, const Geometry& line);
    Ruler ruler() const { return {system, grid, scales}; }
};

[[noreturn]] void refuse_shape(int64_t edge_id, const std::string& detail, const char* hint);
[[noreturn]] void refuse_coordinate(int64_t edge_id, XY point, int32_t srid);

class Edges;

// Readies lines that were listed in the order of the rows and surveyed, for edges that are now in order of
// id: keeps identical ones once, turns those drawn against their edge, and supplies missing lengths.
void settle_lines(Lines& lines, Edges& edges);

}  // namespace tch
