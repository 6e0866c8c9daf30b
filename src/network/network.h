// A road network with its traffic understood: what a hierarchy is built from.
#pragma once

#include <cstdint>

#include "base/ids.h"
#include "network/lines.h"
#include "ttf/curves/curves.h"

namespace tch {

// One direction of an edge.
struct Road {
    int64_t edge_id;
    double scale;  // see Curves; `never` on a road that is always closed
    CurveId curve;
    Vertex tail;
    Vertex head;
    bool reverse;
    bool internal = false;  // within a junction, for a turn restriction; it has no edge

    bool open() const { return scale != never; }
};

// The arrays behind a Curves.
struct CurveArrays {
    Seconds period = day;
    Vector<Curve> curves;
    Vector<double> values;
    Vector<CurveId> weeks;
    Vector<Point> corners;
    Vector<uint32_t> words;

    Curves view() const { return {period, curves, values, weeks, corners, words}; }

    CurveId add(FunctionView periodic);
    CurveId add(const Packed& packed);
};

// The cost that edges_sql gave for one direction of an edge.
struct GivenCost {
    int64_t edge_id;
    bool reverse;
    Seconds cost;
};

// What an edge adds to a route beside time.
struct GivenAmounts {
    int64_t edge_id;
    double length;                      // metres, or NaN
    std::array<double, 2> extra_costs;  // forward, reverse
};

struct Network {
    Vector<int64_t> vertex_ids;  // of the junctions, ascending; then of their copies
    Vector<Road> roads;          // by edge id, forward first, until restrictions are applied
    Vertex copy_count = 0;
    Vector<JunctionEnd> ends;
    Lines lines;
    Vector<GivenAmounts> amounts;  // by edge id; none if no edge has any
    Vector<GivenCost> costs;       // of the roads with traffic, by edge id, forward first
    CurveArrays curves;
    size_t edge_count = 0;

    Vertex junction_count() const { return vertex_count() - copy_count; }
    Vertex vertex_count() const { return static_cast<Vertex>(vertex_ids.size()); }
};

}  // namespace tch
