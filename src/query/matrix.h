// All trips between two sets of vertices.
#pragma once

#include <functional>

#include "query/router.h"

namespace tch {

struct MatrixRequest {
    std::span<const Vertex> sources;  // no_vertex has no routes
    std::span<const Vertex> targets;
    Timestamp time;
    bool arrive_by;
    bool exact;
};

// Calls emit(position of the source, its trips to each target) in order. Memory follows the number of
// sources and targets, not of cells.
void matrix(Router& router, const MatrixRequest& request, const std::function<void(size_t, std::span<const std::optional<TripTimes>>)>& emit);

}  // namespace tch
