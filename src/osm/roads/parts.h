// Numbered things, joined into parts.
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace tch::osm {

class Parts {
  public:
    explicit Parts(size_t count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0); }

    // One member that stands for the whole part.
    uint32_t of(uint32_t member) {
        while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
        return member;
    }
    // Whether they were apart.
    bool join(uint32_t a, uint32_t b) {
        a = of(a);
        b = of(b);
        parent_[a] = b;
        return a != b;
    }

  private:
    std::vector<uint32_t> parent_;
};

}  // namespace tch::osm
