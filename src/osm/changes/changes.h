// What has become of an earlier import's edges.
#pragma once

#include "osm/roads/graph.h"

namespace tch::osm {

struct OldEdge {
    int64_t id;
    std::array<int64_t, 3> nodes;  // the first, the middle one and the last
    float length;
    std::array<bool, 2> runs;
};

// Where a retired edge and a new one are the same stretch of road.
struct Move {
    int64_t old_id;
    uint32_t edge;  // in the graph
    bool flipped;   // they point opposite ways
    double share;   // of the old one
    double part;    // of the new one
};

struct Changes {
    std::vector<int64_t> retired;  // in order
    std::vector<bool> is_new;      // each edge's id
    std::vector<Road>
        opened;  // that could not be driven before: those of new edges, and the far side of a former one-way
    std::vector<Road> shut;   // of edges that have stayed
    std::vector<Move> moves;  // by edge
};

// An edge keeps its id if its way still runs between the same two nodes, and is about as long. Any other gets
// a number that its way has never had. Both lists are in order of id. It leaves the moves empty.
Changes keep_ids(Graph& graph, const std::vector<OldEdge>& old, const std::vector<int64_t>& retired_before);

}  // namespace tch::osm
