// The part of the hierarchy that trips to a fixed set of targets can use, as one graph without cycles.
//
// Its first nodes are the targets and their ancestors, from the top, and any that are added below them. They
// stay. After them come a node without arcs for each source of some rows, and then their vertices and
// ancestors, from the lowest up. climb() replaces those for the next rows.
#pragma once

#include "base/containers/lists.h"
#include "search/arcs/arc_fetcher.h"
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

    // For a pass over the nodes in order that reads their arcs for the first time.
    [[gnu::always_inline]] void fetch_ahead(Node node, const ArcFetcher& fetcher) const {
        constexpr Node stage = 3;
        // Of more than these, most are never read.
        constexpr size_t few_arcs = 8;
        if (node + 3 * stage >= into_.size()) return;
        if (const std::span<const Arc> arcs = into_[node + 2 * stage]; !arcs.empty()) {
            fetcher.fetch_place(arcs.back().id);
            if (arcs.back().id != free_step) __builtin_prefetch(&image_.arc_keys[arcs.back().id]);
        }
        if (const std::span<const Arc> arcs = into_[node + stage]; arcs.size() <= few_arcs)
            for (const Arc& arc : arcs) fetcher.fetch_record(arc.id);
    }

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
