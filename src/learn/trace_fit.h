// Layers from the sums that traces leave on each map road.
//
// They are fitted from the broadest to the finest, each to what those before leave unexplained. A factor is
// (taken + k) / (expected + k), in summed seconds, so little data leaves it near 1. Each layer finds its own
// k, for each class: where the two halves of the traces agree on its differences they are real, and k is
// small.
#pragma once

#include "learn/layers.h"
#include "learn/observations.h"

namespace tch {

Layers fit_to_traces(const Observations& seen, std::span<const RoadTraits> traits);

}  // namespace tch
