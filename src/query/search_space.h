// The part of the hierarchy that a trip can use: up from the source through its ancestors, then down
// through the target's. That is an acyclic graph, so sweeps replace the paper's priority queues.
//
// Its nodes are numbered in that order's two halves: a node of the way up is its vertex's depth, and
// a node of the way down is down(depth). A common ancestor has one of each, and a free step between.
#pragma once

#include <limits>

#include "image/image.h"

namespace tch {

using Node = uint32_t;
constexpr ArcId free_step = UINT32_MAX;

inline float least_time(const Image& image, ArcId arc) {
    return arc == free_step ? 0 : image.arc_minima[arc];
}

class SearchSpace {
  public:
    struct Arcs {
        ArcId begin;
        ArcId end;
    };
    struct Hop {
        Node from;
        Node to;
        ArcId arc;
    };
    static constexpr float unreachable = std::numeric_limits<float>::infinity();

    explicit SearchSpace(const Image& image) : image_(image) {}

    // Finds each node's least possible time to the target. Returns whether there is a route.
    // Backward, arcs are followed against their direction.
    bool open(Vertex source, Vertex target, bool backward = false);

    // Those that leave a vertex for its ancestors, or come from them.
    static Arcs arcs_of(const Image& image, Vertex v, bool leaving) {
        const VertexRecord* vertex = &image.vertices[v];
        return leaving ? Arcs{vertex->first_up, vertex->first_down}
                       : Arcs{vertex->first_down, vertex[1].first_up};
    }

    Node source() const { return up_count_ - 1; }
    Node target() const { return size() - 1; }
    Node size() const { return static_cast<Node>(arcs_.size()); }
    Node down(uint32_t depth) const { return up_count_ + depth; }
    uint32_t common_count() const { return common_count_; }

    // Out of a node of the way up, and into a node of the way down.
    Arcs arcs(Node node) const { return arcs_[node]; }
    const float* rest() const { return rest_.data(); }
    // Sums of floats drift. A limit that is compared with them must first be multiplied by this.
    double leeway() const { return 1 + (size() + 4) * double{std::numeric_limits<float>::epsilon()}; }

    // The next hop of the path that is best at free flow.
    Hop free_flow_hop(Node from) const;

    // Calls visit(hop) for every hop, each after all those into its tail.
    template <class Visit>
    void each_hop(Visit visit) const {
        for (Node node = up_count_; node-- > 0;) {
            for (ArcId a = arcs_[node].begin; a < arcs_[node].end; ++a)
                visit(Hop{node, image_.arc_depths[a], a});
            if (node < common_count_) visit(Hop{node, down(node), free_step});
        }
        for (Node node = up_count_; node < size(); ++node)
            for (ArcId a = arcs_[node].begin; a < arcs_[node].end; ++a)
                visit(Hop{down(image_.arc_depths[a]), node, a});
    }

    size_t arc_count() const;

  private:
    void climb(Vertex source, Vertex target, bool backward);
    void sweep_down_half();
    void sweep_up_half();

    const Image& image_;
    uint32_t up_count_ = 0;
    uint32_t common_count_ = 0;
    Vector<Arcs> arcs_;
    Vector<float> rest_;
    // By depth on the way down: the bits of the rest, above the depth of the next node toward the target.
    Vector<uint64_t> toward_target_;
};

}  // namespace tch
