// The hierarchy without travel times: which pairs of vertices contraction joins, in a given order.
// Contracting a vertex joins all its higher neighbours, so they are its ancestors in one tree.
#pragma once

#include "base/invariant.h"
#include "contract/order/graph.h"

namespace tch {

// Two vertices that the hierarchy joins. It has two arcs.
using Link = uint32_t;

inline uint32_t up_arc(Link link) { return 2 * link; }
inline uint32_t down_arc(Link link) { return 2 * link + 1; }

// Vertices are numbered by rank, in post-order of the tree: a subtree is a range that ends at its root.
struct Skeleton {
    Skeleton(const Graph& graph, const Vector<Vertex>& order);

    struct Lower {
        Vertex vertex;
        Link link;
    };

    Vertex size() const { return higher.size(); }
    size_t arc_count() const { return 2 * higher.items.size(); }
    Vertex parent(Vertex v) const { return higher[v].empty() ? no_vertex : higher[v].front(); }
    Vertex first_under(Vertex root) const { return root + 1 - subtree_size[root]; }
    // The roots of the largest subtrees with at most so many vertices, descending.
    Vector<Vertex> subtrees(Vertex most) const;
    // Each vertex's links from below.
    Lists<Lower> lower_links() const;
    Link link_between(Vertex low, Vertex high) const;
    uint32_t arc_between(Vertex tail, Vertex head) const {
        return tail < head ? up_arc(link_between(tail, head)) : down_arc(link_between(head, tail));
    }

    // For a link from `low` up to a vertex u, calls visit(link from low to w, link from u to w) for each w
    // above both: the triangles that have this link as their lowest side.
    template <class Visit>
    void triangles_on(Vertex low, Link link, Visit visit) const {
        Link top = higher.first[higher.items[link]];
        for (Link side = link + 1; side < higher.first[low + 1]; ++side) {
            // Contracting `low` joined u to each w, so the search cannot run off the end.
            while (higher.items[top] != higher.items[side]) ++top;
            TCH_ASSERT(top < higher.first[higher.items[link] + 1]);
            visit(side, top);
        }
    }

    Vector<Vertex> rank;  // of each vertex of the network
    Vector<uint32_t> depth;
    Vector<Vertex> subtree_size;
    size_t triangle_count = 0;
    Lists<Vertex> higher;  // ascending; a Link is an index into its items
};

}  // namespace tch
