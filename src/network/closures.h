// Recurring closures: a vehicle that finds a road closed waits until it opens.
#pragma once

#include "ttf/curves.h"

namespace tch {

// The periodic function of a road that cannot be entered during `closures`. Each is [from, to), starts
// within the period and is no longer than it. The road itself need not be FIFO: a vehicle waits for the
// best time at which it is open. Empty if it never is.
Function with_closures(const Curves& curves, CurveId curve, double scale, Vector<Window> closures);

}  // namespace tch
