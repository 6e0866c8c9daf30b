// Drops the high arcs that some path through other high vertices beats at every departure.
//
// pruning.h compares an arc's least time with another path's greatest, which rush hours set far apart. This
// compares their bounds moment by moment. The paths that it tries are those that are quickest on average.
#pragma once

#include "contract/contraction.h"

namespace tch {

// For the arcs of vertices whose subtrees have at least `least_size`.
void drop_beaten_arcs(const Skeleton& skeleton, Seconds period, Vertex least_size, unsigned threads,
                      Contracted& contracted);

}  // namespace tch
