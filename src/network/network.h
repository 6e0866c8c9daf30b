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
    bool internal = false;      // between two vertices of one junction; it has no edge
    bool for_visitors = false;  // a copy that only a trip's first or last run can use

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
    Vector<Restart> restarts;
    Lines lines;
    Vector<GivenAmounts> amounts;  // by edge id; none if no edge has any
    Vector<GivenCost> costs;       // of the roads with traffic, by edge id, forward first
    CurveArrays curves;
    size_t edge_count = 0;

    Vertex junction_count() const { return vertex_count() - copy_count; }
    Vertex vertex_count() const { return static_cast<Vertex>(vertex_ids.size()); }

    // A further vertex of the same junction.
    Vertex add_copy(Vertex v) {
        vertex_ids.push_back(vertex_ids[v]);
        ++copy_count;
        return vertex_count() - 1;
    }
    // Adds a road within a junction.
    void join(Vertex from, Vertex to, Seconds delay, CurveId curve = no_curve) {
        roads.push_back({0, delay, curve, from, to, false, true});
    }
};

}  // namespace tch
