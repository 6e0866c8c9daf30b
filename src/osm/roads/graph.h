// Ways, split into edges where they meet, at barriers that may stop a vehicle, and where nodes are missing.
#pragma once

#include "osm/roads/extract.h"

namespace tch::osm {

// One direction of an edge: twice its number, and one more against the way.
using Road = uint32_t;
inline Road opposite(Road road) { return road ^ 1U; }

// An edge's id is its way's times this, plus a number. OpenStreetMap's ways have 2,000 nodes at most.
constexpr int64_t edges_per_way = 10'000;

struct Step {
    double east;  // metres
    double north;
    double length;
};
Step step_between(Location from, Location to);

struct Edge {
    int64_t id;
    uint32_t way;
    uint32_t first;  // of its nodes in Extract::way_nodes
    uint32_t count;
    std::array<uint32_t, 2> ends;  // vertices
    double length = 0;
    std::array<double, 2> costs{-1, -1};  // seconds for each road; negative if it cannot be driven
    float town = 0;                       // from 0, open country, to 1
};

class Graph {
  public:
    Graph(const Extract& source, Summary& summary);

    std::span<const uint32_t> nodes_of(const Edge& edge) const {
        return std::span(extract.way_nodes).subspan(edge.first, edge.count);
    }
    Road road_count() const { return static_cast<Road>(2 * edges.size()); }
    // The node at so many steps from the road's start.
    uint32_t node_on(Road road, uint32_t steps) const {
        const Edge& edge = edge_of(road);
        return nodes_of(edge)[road % 2 == 0 ? steps : edge.count - 1 - steps];
    }
    const Edge& edge_of(Road road) const { return edges[road / 2]; }
    const Way& way_of(Road road) const { return extract.ways[edge_of(road).way]; }
    const Side& side_of(Road road) const { return way_of(road).sides.at(road % 2); }
    bool runs(Road road) const { return side_of(road).access != Access::no; }
    // Without being pushed.
    bool flows(Road road) const { return runs(road) && side_of(road).pushed_kmh == 0; }
    double cost(Road road) const { return edge_of(road).costs.at(road % 2); }
    uint32_t tail(Road road) const { return edge_of(road).ends.at(road % 2); }
    uint32_t head(Road road) const { return tail(opposite(road)); }
    // Whether or not they can be driven.
    std::span<const Road> leaving(uint32_t vertex) const {
        return std::span(leaving_).subspan(first_leaving_[vertex],
                                           first_leaving_[vertex + 1] - first_leaving_[vertex]);
    }
    // Gives an edge another id, and the vertices at barriers that are named after it.
    void renumber(Edge& edge, int64_t id);
    // Those of a way that was kept, in its order. Otherwise none.
    std::span<const Edge> edges_of_way(int64_t way_id) const;

    const Extract& extract;
    std::vector<Edge> edges;  // by way, and along each
    std::vector<int64_t> vertex_ids;

  private:
    std::vector<bool> find_junctions() const;
    void split(uint32_t index, const std::vector<bool>& junctions, Summary& summary);
    void add_edge(uint32_t way, int64_t id, size_t first, size_t last);
    uint32_t vertex_at(uint32_t node, int64_t edge_id, int end);
    void link();

    std::vector<uint32_t> vertex_of_;  // each node, while splitting
    std::vector<uint32_t> first_leaving_;
    std::vector<Road> leaving_;
};

}  // namespace tch::osm
