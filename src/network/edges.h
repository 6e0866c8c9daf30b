// The rows of edges_sql: checked, ordered by id, and turned into roads.
#pragma once

#include <optional>
#include <vector>

#include "base/error.h"
#include "network/network.h"

namespace tch {

struct Edge {
    int64_t id;
    int64_t source;
    int64_t target;
    Seconds cost;                                              // negative or infinite: no such direction
    Seconds reverse_cost = -1;                                 // likewise
    double length = std::numeric_limits<double>::quiet_NaN();  // metres; NaN if not known
    int32_t clock_shift =
        0;  // seconds by which the hierarchy's clock is ahead of the one that its traffic follows
    bool snappable = true;
    std::array<double, 2> extra_costs{};  // forward, reverse; from 0 to Amounts::most
    std::array<bool, 2> no_through{};     // likewise
    float snap_factor = 1;

    Seconds cost_of(bool reverse) const { return reverse ? reverse_cost : cost; }
    bool runs(bool reverse) const { return !std::signbit(cost_of(reverse)) && cost_of(reverse) != never; }
};

[[noreturn]] void refuse_repeated_edge(int64_t id);

class Edges {
  public:
    // Far above any road network, and low enough for 32-bit numbers of roads and vertices.
    static constexpr size_t most = 250'000'000;

    void add(const Edge& edge);

    // Call these in this order, after the last add().
    void sort();  // and keeps identical rows once
    void set_length(uint32_t index, double length) { edges_[index].length = length; }

    std::optional<uint32_t> find(int64_t id) const;
    const Edge& operator[](uint32_t index) const { return edges_[index]; }
    uint32_t size() const { return static_cast<uint32_t>(edges_.size()); }
    std::span<const Edge> all() const { return edges_; }

    // The network at free flow.
    Network network() const;

  private:
    Vector<Edge> edges_;
};

}  // namespace tch
