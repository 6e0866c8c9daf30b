// Small balanced vertex separators, from maximum flows and without coordinates.
//
// The difference of the hop distances from two far-apart vertices lays the graph out along an axis.
// The two ends of that axis become source and sink, and the minimum vertex cut between them is a
// candidate. Both ends then grow, reusing the flow, which trades a larger cut for a better balance.
#pragma once

#include "contract/order/graph.h"

namespace tch {

class SeparatorFinder {
  public:
    struct Cut {
        double score = never;
        size_t axis = 0;
        Vector<Vertex> vertices;

        bool beats(const Cut& other) const {
            return std::pair(score, axis) < std::pair(other.score, other.axis);
        }
    };
    static constexpr size_t most_axes = 12;

    // The graph must be connected. The result is not empty, and lasts until the next call. Threads can
    // share the search: the best of all shares is the same cut, however many there are.
    const Cut& find(const Graph& graph, size_t share = 0, size_t shares = 1);

  private:
    void find_landmarks(size_t count);
    void hops_from(Vertex start, Vector<int32_t>& hops);
    void lay_out(const Vector<int32_t>& near, const Vector<int32_t>& far);
    void cut_along_axis();
    void list_roots(size_t ends);
    size_t augment(size_t ends);
    void push_flow(Vertex entered);
    void consider_cut(size_t cut_size, size_t left_out);
    // A vertex is split into an entrance and an exit. From its entrance, spare capacity leads to its
    // own exit if it is unused, and else back to the exit from which its flow comes.
    Vertex exit_after(Vertex entered) const {
        return feeder_[entered] == no_vertex ? entered : feeder_[entered];
    }

    struct Visit {
        uint32_t round = 0;
        Vertex before = 0;  // the entrance from which the search came
        Vertex root = 0;
    };

    const Graph* graph_ = nullptr;
    Vector<Vector<int32_t>> landmark_hops_;
    Vector<int32_t> nearest_landmark_;
    Vector<uint32_t> counts_;
    Vector<Vertex> axis_;
    Vector<uint32_t> position_;  // on the axis
    Vector<Vertex> feeder_;      // where a vertex's unit of flow comes from
    Vector<Visit> visits_;
    Vector<uint32_t> spent_in_;  // the round in which a root last found a path
    Vector<Vertex> roots_;
    Vector<Vertex> queue_;
    size_t queued_ = 0;
    uint32_t round_ = 0;
    size_t current_axis_ = 0;
    Cut best_;
};

}  // namespace tch
