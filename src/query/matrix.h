// All trips between two sets of places.
#pragma once

#include <functional>

#include "query/router.h"

namespace tch {

struct MatrixRequest {
    std::span<const Place> sources;
    std::span<const Place> targets;
    Timestamp time;
    bool arrive_by;
    bool exact;
    bool measured = false;  // each trip has its amounts; it must be exact
};

using EmitRow = std::function<void(size_t, std::span<const std::optional<TripTimes>>)>;

// Calls emit(position of the source, its trips to each target) in order. Memory follows the number of
// sources and targets, not of cells.
void matrix(Router& router, const MatrixRequest& request, const EmitRow& emit);

}  // namespace tch
