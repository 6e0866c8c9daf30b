// The edges' geometry.
#pragma once

#include "base/lists.h"
#include "network/metric.h"

namespace tch {

struct Lines {
    struct Line {
        int64_t edge_id;
        double length;  // metres: length_m where that is given
        uint32_t list;  // of `points`
    };

    Metric metric;
    bool shifted = false;  // whether western longitudes had 360 added, to keep the network in one piece
    Vector<Line> lines;    // by edge id; none without geometry
    Lists<XY> points;      // each from the edge's source to its target
};

class Edges;

// Readies lines that were listed in the order of the rows, for edges that are now in order of id:
// joins them across the antimeridian, turns those drawn against their edge, and supplies missing lengths.
void settle_lines(Lines& lines, Edges& edges);

}  // namespace tch
