// The inexact TCH's first step (paper, section 3.4): the roads' own functions are approximated too.
#pragma once

#include "network/network.h"

namespace tch {

// A curve is replaced where that saves memory, so one that many roads share stays as it is.
void approximate_roads(Network& network, double epsilon);

}  // namespace tch
