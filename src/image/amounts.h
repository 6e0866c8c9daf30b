// What a route adds up to beside its time.
//
// Both count whole billionths, of a metre and of the user's unit. So their sums do not depend on the order of
// adding, 0.1 + 0.2 is 0.3, and routes with equal tolls really tie.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace tch {

struct Amounts {
    static constexpr double per_unit = 1e9;
    // Of one edge, in units. Its billionths fit 64 bits.
    static constexpr double most = 1e9;

    static uint64_t billionths(double units) { return std::llround(std::min(units, most) * per_unit); }

    double metres() const { return length / per_unit; }
    double extra_cost() const { return extra / per_unit; }

    Amounts operator+(Amounts other) const { return {length + other.length, extra + other.extra}; }
    Amounts part(double share) const {
        return share == 1 ? *this : Amounts{std::round(length * share), std::round(extra * share)};
    }

    double length = 0;  // NaN if an edge has none
    double extra = 0;
};

}  // namespace tch
