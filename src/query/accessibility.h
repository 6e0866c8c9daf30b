// How much lies within given times of each of many places.
#pragma once

#include "query/matrix.h"

namespace tch {

// Calls emit(position of the source, the sum of the weights of the targets in reach for each limit) in order.
// There is a weight for each target. Arrive-by, a target is in reach if the trip leaves no more than the
// limit before the deadline.
void accessibility(Router& router, MatrixRequest request, std::span<const double> weights,
                   std::span<const Seconds> limits,
                   const std::function<void(size_t, std::span<const double>)>& emit);

}  // namespace tch
