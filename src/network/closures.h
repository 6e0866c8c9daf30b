// Recurring closures: a vehicle that finds a road closed waits until it opens.
#pragma once

#include "ttf/function.h"

namespace tch {

// The periodic function from reaching a road to entering it. Each closure is [from, to), starts
// within the period and is no longer than it. Empty if the road never opens.
Function waiting_function(Vector<Window> closures, Seconds period);

}  // namespace tch
