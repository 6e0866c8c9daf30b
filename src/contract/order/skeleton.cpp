#include "contract/order/skeleton.h"

#include <utility>

#include "contract/order/order.h"
#include "image/layout.h"

namespace tch {
namespace {

// The work of a build follows its triangles. Roads have some tens for each vertex, and a square grid
// of a million vertices has a few thousand.
constexpr size_t free_triangles = 500'000'000;
constexpr size_t triangles_per_vertex = 5000;

Vector<Vertex> inverse(const Vector<Vertex>& permutation) {
    Vector<Vertex> result(permutation.size());
    for (Vertex i = 0; i < permutation.size(); ++i) result[permutation[i]] = i;
    return result;
}

// The parent of each position in `order`, by Liu's method: climb from each lower neighbour to its
// root so far, shortening the path on the way.
Vector<Vertex> elimination_tree(const Graph& graph, const Vector<Vertex>& order) {
    const Vector<Vertex> position = inverse(order);
    Vector<Vertex> parent(order.size(), no_vertex);
    Vector<Vertex> ancestor(order.size(), no_vertex);
    for (Vertex v = 0; v < order.size(); ++v) {
        checkpoint(v);
        for (const Vertex neighbour : graph[order[v]])
            for (Vertex u = position[neighbour]; u < v;) {
                const Vertex next = std::exchange(ancestor[u], v);
                if (next == no_vertex) parent[u] = v;
                u = next;
            }
    }
    return parent;
}

// Ranks in post-order. They give the same tree and links, and an order in post-order keeps its own.
Vector<Vertex> post_order_ranks(const Graph& graph, const Vector<Vertex>& order) {
    const Vector<Vertex> parent = elimination_tree(graph, order);
    Vector<uint32_t> size(order.size(), 1);
    for (Vertex v = 0; v < order.size(); ++v)
        if (parent[v] != no_vertex) size[parent[v]] += size[v];
    Vector<Vertex> rank(order.size());
    Vector<Vertex> free_end(order.size());  // of the ranks beneath a vertex that no child has taken
    auto roots_end = static_cast<Vertex>(order.size());
    for (Vertex v = roots_end; v-- > 0;) {
        checkpoint(v);
        Vertex& end = parent[v] == no_vertex ? roots_end : free_end[parent[v]];
        rank[order[v]] = free_end[v] = end - 1;
        end -= size[v];
    }
    return rank;
}

}  // namespace

Skeleton::Skeleton(const Graph& graph, const Vector<Vertex>& order) : rank(post_order_ranks(graph, order)) {
    const Vector<Vertex> vertex_at = inverse(rank);
    const size_t most_triangles = free_triangles + triangles_per_vertex * graph.size();
    Vector<Vertex> unclaimed;  // roots so far; in post-order a vertex's children are the last of them
    Vector<Vertex> seen_by(graph.size(), no_vertex);
    Vector<Vertex> list;
    for (Vertex v = 0; v < graph.size(); ++v) {
        checkpoint(v);
        list.clear();
        const auto add = [&](Vertex w) {
            if (w > v && std::exchange(seen_by[w], v) != v) list.push_back(w);
        };
        // Contracting a vertex joins all its higher neighbours. The lowest of those is its parent, so it is
        // enough that each vertex inherits its children's.
        for (; !unclaimed.empty() && parent(unclaimed.back()) == v; unclaimed.pop_back())
            for (const Vertex w : higher[unclaimed.back()]) add(w);
        for (const Vertex w : graph[vertex_at[v]]) add(rank[w]);
        if (!std::is_sorted(list.begin(), list.end())) std::sort(list.begin(), list.end());
        // Checked as it grows, so that a graph that is no road network is refused before it fills the memory.
        triangle_count += (list.size() * list.size() - list.size()) / 2;
        if (triangle_count > most_triangles || higher.items.size() + list.size() > Expansion::most / 2)
            throw_no_small_separators();
        higher.items.insert(higher.items.end(), list.begin(), list.end());
        higher.close_list();
        unclaimed.push_back(v);
    }
    higher.items.shrink_to_fit();

    subtree_size.assign(size(), 1);
    for (Vertex v = 0; v < size(); ++v)
        if (parent(v) != no_vertex) subtree_size[parent(v)] += subtree_size[v];
    depth.resize(size());
    for (Vertex v = size(); v-- > 0;) {
        depth[v] = parent(v) == no_vertex ? 0 : depth[parent(v)] + 1;
        if (depth[v] >= most_height) throw_no_small_separators();
    }
}

Vector<Vertex> Skeleton::subtrees(Vertex most) const {
    Vector<Vertex> roots;
    for (Vertex end = size(); end > 0;)
        end = subtree_size[end - 1] > most ? end - 1 : first_under(roots.emplace_back(end - 1));
    return roots;
}

Lists<Skeleton::Lower> Skeleton::lower_links() const {
    return Lists<Lower>::collect(size(), [&](auto add) {
        for (Vertex v = 0; v < size(); ++v)
            for (Link link = higher.first[v]; link < higher.first[v + 1]; ++link)
                add(higher.items[link], {v, link});
    });
}

Link Skeleton::link_between(Vertex low, Vertex high) const {
    const std::span<const Vertex> list = higher[low];
    return higher.first[low] +
           static_cast<Link>(std::lower_bound(list.begin(), list.end(), high) - list.begin());
}

}  // namespace tch
