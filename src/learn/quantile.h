// The value below which a share of some numbers lie.
#pragma once

#include <cmath>
#include <span>

#include "base/checkpoint.h"

namespace tch {

// It reorders them, and there must be some. Between two, it lies on a straight line.
inline double quantile(std::span<double> values, double share) {
    checkpoint();
    const double place = share * static_cast<double>(values.size() - 1);
    const auto at = values.begin() + static_cast<ptrdiff_t>(place);
    std::nth_element(values.begin(), at, values.end());
    return at + 1 == values.end()
               ? *at
               : std::lerp(*at, *std::min_element(at + 1, values.end()), place - std::floor(place));
}

}  // namespace tch
