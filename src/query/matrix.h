// All trips between two sets of terminals.
#pragma once

#include <functional>

#include "query/router.h"

namespace tch {

struct MatrixRequest {
    std::span<const Terminal> sources;  // one that does not exist has no routes
    std::span<const Terminal> targets;
    Timestamp time;
    bool arrive_by;
    bool exact;
};

using EmitRow = std::function<void(size_t, std::span<const std::optional<TripTimes>>)>;

// Calls emit(position of the source, its trips to each target) in order. Memory follows the number of
// sources and targets, not of cells.
void matrix(Router& router, const MatrixRequest& request, const EmitRow& emit);

}  // namespace tch
