#include "contract/order/graph.h"

namespace tch {

void tidy(Graph& graph) {
    uint32_t kept = 0;
    for (Vertex v = 0; v < graph.size(); ++v) {
        checkpoint(v);
        const std::span<Vertex> list = graph[v];
        std::sort(list.begin(), list.end());
        graph.first[v] = kept;
        for (const Vertex w : list)
            if (kept == graph.first[v] || graph.items[kept - 1] != w) graph.items[kept++] = w;
    }
    graph.first.back() = kept;
    graph.items.resize(kept);
}

Graph undirected_graph(const Network& network) {
    Graph graph = Graph::collect(network.vertex_count(), [&](auto add) {
        for (const Road& road : network.roads) {
            if (road.tail == road.head) continue;
            add(road.tail, road.head);
            add(road.head, road.tail);
        }
    });
    tidy(graph);
    graph.items.shrink_to_fit();
    return graph;
}

Digest topology_of(const Network& network, const Graph& graph) {
    return digest(graph.items, digest(graph.first, digest(network.vertex_ids)));
}

}  // namespace tch
