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
    // Ascending. If there are any, a trip need only be on the right side of each, and one past the last may
    // be left out.
    std::span<const Seconds> limits = {};
};

// With fewer ends than this, single searches are quicker: each can aim at its own.
constexpr size_t fewest_to_share = 4;

using EmitRow = std::function<void(size_t, std::span<const std::optional<TripTimes>>)>;

// Calls emit(position of the source, its trips to each target) in order. Only some rows are in memory at
// once.
void matrix(Router& router, const MatrixRequest& request, const EmitRow& emit);

}  // namespace tch
