// The part of the hierarchy that trips to a fixed set of targets can use, as one graph without cycles.
//
// Its first nodes are the targets and their ancestors, from the top, and any that are added below them. They
// stay. After them come a node without arcs for each source of some rows, and then their vertices and
// ancestors, from the lowest up. climb() replaces those for the next rows.
#pragma once

#include "base/containers/lists.h"
#include "search/arcs/search_space.h"
#include "traffic/mode.h"

namespace tch {

class Selection {
  public:
    struct Arc {
        Node from;
        float least;
        ArcId id;
    };
    // One of the ways in which a row's trips can start, and what they have driven by then.
    struct Source {
        Vertex vertex;
        Progress at;
        std::optional<Amounts> amounts = std::nullopt;
    };
    // The least time of an arc that is not there.
    static constexpr float no_arc = SearchSpace::unreachable;

    // Targets may repeat. Backward, the arcs are turned round.
    Selection(const Image& image, std::span<const Vertex> targets, bool backward);
    // Before the first climb. The arcs come from nodes that are there.
    Node add_node(std::span<const Arc> arcs);
    void climb(std::span<const Source> sources);

    // Its node, which is also the number of those that stay.
    Node first_source() const { return first_source_; }
    // By node. A selected one's first arc is kept for the free step from the way up.
    const Lists<Arc>& into() const { return into_; }
    std::span<const Vertex> targets() const { return targets_; }
    Node node_of(size_t target) const { return target_nodes_[target]; }
    // The selected nodes that the way up passes.
    std::span<const Node> joined() const { return joined_; }

  private:
    const Image& image_;
    bool backward_;
    Vector<Vertex> targets_;
    Vector<Node> target_nodes_;
    Vector<Vertex> selected_;  // descending, so each after its ancestors
    Lists<Arc> into_;
    Node first_source_ = 0;
    Vector<Vertex> lowest_;  // the sources' vertices, ascending
    Vector<Vertex> way_;     // up, ascending
    Vector<Node> at_depth_ = Vector<Node>(most_height);
    Vector<Node> joined_;
};

}  // namespace tch
