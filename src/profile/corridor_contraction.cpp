#include "profile/corridor_contraction.h"

#include "base/checkpoint.h"

namespace tch {
namespace {

class Contractor {
  public:
    Contractor(Vector<TimedArc> arcs, Node node_count, Counters& counters)
        : arcs_(std::move(arcs)), in_(node_count), out_(node_count), counters_(counters) {
        for (uint32_t i = 0; i < arcs_.size(); ++i) connect(i);
    }

    Function run(Node source, Node target) {
        Vector<std::pair<size_t, Node>> heap;
        const auto enqueue = [&](Node node) {
            if (node == source || node == target || (in_[node].empty() && out_[node].empty())) return;
            heap.emplace_back(effort(node), node);
            std::push_heap(heap.begin(), heap.end(), std::greater<>());
        };
        for (Node node = 0; node < in_.size(); ++node) enqueue(node);
        Vector<Node> neighbours;
        while (!heap.empty()) {
            std::pop_heap(heap.begin(), heap.end(), std::greater<>());
            const auto [key, node] = heap.back();
            heap.pop_back();
            if (key != effort(node)) continue;
            neighbours.clear();
            for (const uint32_t arc : in_[node]) neighbours.push_back(arcs_[arc].from);
            for (const uint32_t arc : out_[node]) neighbours.push_back(arcs_[arc].to);
            contract(node);
            for (const Node neighbour : neighbours) enqueue(neighbour);
        }
        return in_[target].empty() ? Function() : std::move(arcs_[in_[target].front()].function);
    }

  private:
    void connect(uint32_t arc) {
        out_[arcs_[arc].from].push_back(arc);
        in_[arcs_[arc].to].push_back(arc);
    }

    // The corners that contracting a node would process.
    size_t effort(Node node) const {
        size_t sum = 0;
        for (const uint32_t arc : in_[node]) sum += arcs_[arc].function.size() * out_[node].size();
        for (const uint32_t arc : out_[node]) sum += arcs_[arc].function.size() * in_[node].size();
        return sum;
    }

    void contract(Node node) {
        for (const uint32_t first : in_[node])
            for (const uint32_t second : out_[node]) {
                checkpoint();
                counters_.process(arcs_[first].function.size() + arcs_[second].function.size());
                link(arcs_[first].function, arcs_[second].function, linked_);
                if (!linked_.empty()) add_linked(arcs_[first].from, arcs_[second].to);
            }
        for (const uint32_t arc : in_[node]) remove(arc, out_[arcs_[arc].from]);
        for (const uint32_t arc : out_[node]) remove(arc, in_[arcs_[arc].to]);
        in_[node].clear();
        out_[node].clear();
    }

    void add_linked(Node from, Node to) {
        for (const uint32_t arc : out_[from]) {
            if (arcs_[arc].to != to) continue;
            counters_.process(arcs_[arc].function.size() + linked_.size());
            minimum(arcs_[arc].function, linked_, merged_);
            drop_collinear(merged_);
            std::swap(arcs_[arc].function, merged_);
            return;
        }
        arcs_.push_back({from, to, linked_});
        connect(static_cast<uint32_t>(arcs_.size() - 1));
    }

    void remove(uint32_t arc, Vector<uint32_t>& list) {
        std::erase(list, arc);
        release(arcs_[arc].function);
    }

    Vector<TimedArc> arcs_;
    Vector<Vector<uint32_t>> in_;
    Vector<Vector<uint32_t>> out_;
    Counters& counters_;
    Function linked_;
    Function merged_;
};

}  // namespace

Function contract_corridor(Vector<TimedArc> arcs, Node node_count, Node source, Node target,
                           Counters& counters) {
    return Contractor(std::move(arcs), node_count, counters).run(source, target);
}

}  // namespace tch
