// Things by the square of the map that they lie in.
#pragma once

#include <cmath>
#include <numbers>

#include "osm/roads/graph.h"

namespace tch::osm {

class Grid {
  public:
    // Of so many things in one square, no more are kept.
    Grid(double metres, size_t most) : per_degree_(111'200 / metres), most_(most) {}

    void add(Location place, uint32_t thing) {
        std::vector<uint32_t>& own = squares_[square_of(place, 0, 0)];
        if (own.size() < most_ && (own.empty() || own.back() != thing)) own.push_back(thing);
    }
    // Appends those in its square and the eight around that.
    void find(Location place, std::vector<uint32_t>& out) const {
        for (int i = 0; i < 9; ++i)
            if (const auto found = squares_.find(square_of(place, i % 3 - 1, i / 3 - 1));
                found != squares_.end())
                out.insert(out.end(), found->second.begin(), found->second.end());
    }

  private:
    int64_t square_of(Location place, int east, int north) const {
        const double row = std::floor(place.lat() * per_degree_) + north;
        const double column =
            std::floor(place.lon() * per_degree_ * std::cos(row / per_degree_ * std::numbers::pi / 180));
        return static_cast<int64_t>(row * 1e7 + column) + east;
    }

    double per_degree_;
    size_t most_;
    std::unordered_map<int64_t, std::vector<uint32_t>> squares_;
};

}  // namespace tch::osm
