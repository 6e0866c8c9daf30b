// The part of the hierarchy that a trip can use: up from the source through its ancestors, then down
// through the target's. That is an acyclic graph, so sweeps replace the paper's priority queues.
//
// Its nodes are numbered in that order's two halves: a node of the way up is its vertex's depth, and
// a node of the way down is down(depth). A common ancestor has one of each, and a free step between.
//
// A trip may also start at any ancestor of the source, and end at any of the target's. The two ends of an
// edge are such a pair, so one search space serves a trip between points.
#pragma once

#include <limits>

#include "image/image.h"
#include "search/arcs/arc_scans.h"

namespace tch {

using Node = uint32_t;
constexpr ArcId free_step = UINT32_MAX;

inline float least_time(const Image& image, ArcId arc) {
    return arc == free_step ? 0 : image.arc_keys[arc].least();
}

class SearchSpace {
  public:
    // Out of a node of the way up, and into a node of the way down.
    struct Arcs {
        const ArcKey* keys;  // raised to their floors, if there are any
        const uint8_t* floors;
        ArcId first;
        uint32_t count;
    };
    struct Hop {
        Node from;
        Node to;
        ArcId arc;
    };
    // A node at which trips start or end, and the least time that they spend before or after it.
    struct Terminus {
        Node node;
        float least;

        bool operator==(const Terminus&) const = default;
    };
    static constexpr float unreachable = std::numeric_limits<float>::infinity();

    explicit SearchSpace(const Image& image) : image_(image) {}

    // Finds each node's least possible time to the target. Returns whether there is a route.
    bool open(Vertex source, Vertex target) { return climb(source, target, false) && sweep(); }

    // The next climb fetches the floors for about this time.
    void expect(Seconds time) {
        expected_hour_ = static_cast<size_t>(phase_of(time, image_.period()) / hour);
    }
    // The same in steps. Backward, arcs are followed against their direction.
    bool climb(Vertex source, Vertex target, bool backward);
    // Trips start at the source and end at the target, unless these are changed before the sweep.
    Vector<Terminus>& starts() { return starts_; }
    Vector<Terminus>& ends() { return ends_; }
    // From now on, least times hold only for trips within a window, and at rush hour are far closer for that.
    // Returns the window for which they do hold, which includes this one.
    Window confine(Window window);
    bool sweep();

    // While this is on, a trip to the last one's target keeps what was worked out for the nodes that they
    // share. Trips should leave at about one time, and come in order of their source.
    void share_work(bool on) {
        shares_ = on;
        last_ = {};
    }

    // A rough travel time. It needs no sweep.
    Seconds guess(Seconds departure) const;

    Node source() const { return up_count_ - 1; }
    Node target() const { return size() - 1; }
    Node size() const { return static_cast<Node>(arcs_.size()); }
    Node down(uint32_t depth) const { return up_count_ + depth; }

    const Arcs& arcs(Node node) const { return arcs_[node]; }
    const float* rest() const { return rest_.data(); }
    // Sums of floats drift. A limit that is compared with them must first be multiplied by this.
    double leeway() const { return 1 + (size() + 4) * double{std::numeric_limits<float>::epsilon()}; }

    // Calls visit(hop, its least time, whether no earlier hop reached its head as soon) for the hops of all
    // paths whose least times add up to `longest` or less, and done(node) after the last into a node.
    template <class Visit, class Done>
    void each_hop_within(float longest, Visit visit, Done done) {
        elapsed_.assign(size(), unreachable);
        float* elapsed = elapsed_.data();
        const float* rest = rest_.data();
        for (const Terminus start : starts_) elapsed[start.node] = std::min(elapsed[start.node], start.least);
        const auto take = [&](Hop hop, float least) __attribute__((always_inline)) {
            const float sum = elapsed[hop.from] + least;
            visit(hop, least, sum < elapsed[hop.to]);
            elapsed[hop.to] = std::min(sum, elapsed[hop.to]);
        };
        // On the way up, arcs are stored with their tail, whose hops in have all been taken by then.
        for (Node node = up_count_; node-- > 0;) {
            if (elapsed[node] == unreachable) continue;
            done(node);
            const float left = longest - elapsed[node];
            each_within(node, rest, left, [&](ArcId arc, ArcKey key) {
                take({node, key.depth(), arc}, key.least());
            });
            if (node < common_count_ && rest[down(node)] <= left) take({node, down(node), free_step}, 0);
        }
        // On the way down they are stored with their head, whose ancestors are all done by then.
        for (Node node = down(0); node < size(); ++node) {
            const float left = longest - rest[node];
            if (!(left >= 0)) continue;
            each_within(node, elapsed + down(0), left, [&](ArcId arc, ArcKey key) {
                take({down(key.depth()), node, arc}, key.least());
            });
            if (elapsed[node] != unreachable) done(node);
        }
    }

    // The path that is best by the least times: where it starts, whether it ends at a node, and
    // else its next hop.
    size_t free_flow_start() const;
    bool free_flow_ends(Node node) const {
        return node >= up_count_ && down(toward_target_[node - up_count_] & depth_bits_) == node;
    }
    Hop free_flow_hop(Node from) const;

    // Calls visit(hop) for every hop, each after all those into its tail.
    template <class Visit>
    void each_hop(Visit visit) const {
        for (Node node = up_count_; node-- > 0;) {
            const Arcs& arcs = arcs_[node];
            for (uint32_t i = 0; i < arcs.count; ++i) visit(Hop{node, arcs.keys[i].depth(), arcs.first + i});
            if (node < common_count_) visit(Hop{node, down(node), free_step});
        }
        for (Node node = up_count_; node < size(); ++node) {
            const Arcs& arcs = arcs_[node];
            for (uint32_t i = 0; i < arcs.count; ++i)
                visit(Hop{down(arcs.keys[i].depth()), node, arcs.first + i});
        }
    }

    size_t arc_count() const { return arc_count_; }

  private:
    // Calls visit(arc, key) for each arc of a node whose least time, plus the label at its depth,
    // is at most `limit`.
    template <class Visit>
    void each_within(Node node, const float* labels, float limit, Visit visit) const {
        const Arcs arcs = arcs_[node];
        for (uint32_t start = 0; start < arcs.count; start += ArcScans::most_in_mask) {
            const uint32_t count = std::min(arcs.count - start, ArcScans::most_in_mask);
            for (uint64_t mask = scans_.sums_within(arcs.keys + start, count, labels, limit); mask != 0;
                 mask &= mask - 1) {
                const uint32_t i = start + std::countr_zero(mask);
                visit(arcs.first + i, arcs.keys[i]);
            }
        }
    }

    Arcs arcs_of(Vertex v, bool leaving);
    void climb_afresh(Vertex source, Vertex target, bool backward);
    void climb_again(Vertex source);
    void remember(Vertex source, Vertex target, bool backward);
    void sweep_down_half();
    void sweep_up_half();

    const Image& image_;
    size_t hour_count_ = image_.hour_count();
    size_t expected_hour_ = 0;
    ArcScans scans_ = ArcScans::quickest();
    uint32_t up_count_ = 0;
    uint32_t common_count_ = 0;
    size_t arc_count_ = 0;
    Vector<Terminus> starts_;
    Vector<Terminus> ends_;
    Vector<Arcs> arcs_;
    Vector<ArcKey> raised_;
    Vector<float> rest_;
    Vector<float> elapsed_;
    // By depth on the way down: the rest, whose last bits give way to the depth of the next node toward the
    // target, or to its own where the trip ends.
    Vector<uint32_t> toward_target_;
    uint32_t depth_bits_ = 0;

    // What the last trip has left, if work is shared.
    struct Last {
        Vector<Vertex> way_up;  // by depth
        Vector<Vertex> way_down;
        bool backward = false;
        Window hours{never, -never};
        Vector<Terminus> ends;  // counted from the first node of the way down; none unless that is swept
        uint32_t up_swept = 0;  // so many nodes of the way up are
    };
    bool shares_ = false;
    Last last_;
};

}  // namespace tch
