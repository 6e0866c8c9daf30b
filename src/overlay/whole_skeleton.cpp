#include "overlay/whole_skeleton.h"

#include <numeric>

namespace tch {

// An image lacks the roads that are always closed. Joining each vertex to its parent keeps the tree as it was
// with them, and so every vertex's number.
Skeleton skeleton_of(const Image& image) {
    Graph graph = Graph::collect(image.vertex_count(), [&](auto add) {
        const auto join = [&](Vertex a, Vertex b) {
            if (a == b) return;
            add(a, b);
            add(b, a);
        };
        for (RoadId id = 0; id < image.roads.size(); ++id) join(image.road_tails[id], image.roads[id].head);
        for (Vertex v = 0; v < image.vertex_count(); ++v)
            if (image.vertices[v].parent != no_vertex) join(v, image.vertices[v].parent);
    });
    tidy(graph);
    Vector<Vertex> order(image.vertex_count());
    std::iota(order.begin(), order.end(), 0);
    Skeleton skeleton(graph, order);
    if (skeleton.rank != order) throw_corrupt("vertices are out of order");
    return skeleton;
}

}  // namespace tch
