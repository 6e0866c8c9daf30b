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

    Seconds cost_of(bool reverse) const { return reverse ? reverse_cost : cost; }
    bool runs(bool reverse) const { return !std::signbit(cost_of(reverse)) && cost_of(reverse) != never; }
};

class Edges {
  public:
    // Far above any road network, and low enough for 32-bit numbers of roads and vertices.
    static constexpr size_t most = 250'000'000;

    void add(const Edge& edge);

    // Call these in this order, after the last add().
    void sort();
    void set_length(uint32_t index, double length) { edges_[index].length = length; }
    void question_costs(std::vector<Report>& warnings);

    std::optional<uint32_t> find(int64_t id) const;
    const Edge& operator[](uint32_t index) const { return edges_[index]; }
    uint32_t size() const { return static_cast<uint32_t>(edges_.size()); }
    Seconds median_cost() const { return median_cost_; }

    // The network at free flow.
    Network network() const;

  private:
    void question_unit(std::vector<Report>& warnings) const;

    Vector<Edge> edges_;
    Seconds median_cost_ = 0;
};

}  // namespace tch
