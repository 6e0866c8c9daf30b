// The least value of a smooth function of many numbers, by the limited-memory BFGS method.
#pragma once

#include <functional>
#include <span>

#include "base/memory.h"

namespace tch {

// Returns its value at the first argument, and writes its gradient to the second.
using Objective = std::function<double(std::span<const double>, std::span<double>)>;

// `ease` is a guess at one over the second derivative by each number. The meter advances by `steps` in all.
void minimise(const Objective& objective, Vector<double>& at, std::span<const double> ease, size_t steps);

}  // namespace tch
