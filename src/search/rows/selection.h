// The part of the hierarchy that trips to a fixed set of targets can use, as one graph without cycles.
//
// Its first nodes are the targets and their ancestors, from the top. They are selected once. After them come
// a node without arcs for each source of one row, and then their vertices and ancestors, from the lowest up.
// climb() replaces those for each row.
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
    void climb(std::span<const Source> sources);

    // Its node, which is also the number of selected ones.
    Node first_source() const { return static_cast<Node>(selected_.size()); }
    // By node. A selected one's first arc is kept for the free step from the way up.
    const Lists<Arc>& into() const { return into_; }
    std::span<const Vertex> targets() const { return targets_; }
    Node node_of(size_t target) const { return target_nodes_[target]; }

    // The selected nodes on the way to a target that is reached, if each is entered from the node in `from`.
    // The highest is the last.
    std::span<const Node> leading_to_targets(std::span<const Node> from, std::span<const Seconds> arrivals);

  private:
    const Image& image_;
    bool backward_;
    Vector<Vertex> targets_;
    Vector<Node> target_nodes_;
    Vector<Vertex> selected_;  // descending, so each after its ancestors
    Lists<Arc> into_;
    Vector<Vertex> way_;  // up, ascending
    Vector<Node> at_depth_ = Vector<Node>(most_height);
    Vector<Node> joined_;  // the selected vertices that the way up passes
    Vector<uint8_t> wanted_;
    Vector<Node> leading_;
};

}  // namespace tch
