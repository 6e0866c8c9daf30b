// The trip with the least sum of its time and its extra cost.
//
// A dearer way to a vertex may be earlier, and so slip through before a jam or a closure. So a vertex keeps
// every label that no other beats in both time and extra cost; by FIFO, the rest are of no use. The labels
// are taken in order of a lower bound on their whole trip (A*), until none can beat the best trip so far,
// which at first is the quickest. The hierarchy's bounds know only of time, and a metric's only of free
// flow (price_metric.h). Where that lets labels crowd, the search starts again with closer ones
// (price_bounds.h), and then with closer still (sloped_bounds.h).
#pragma once

#include "query/router.h"
#include "query/routes/price_metric.h"

namespace tch {

// With an infinite price it has the least extra cost, and then the least time. No value means no route.
// `patience` scales how long the closer bounds are put off; the price does not depend on it.
std::optional<Path> cheapest(Router& router, PriceMetrics& metrics, const Seeds& origin,
                             const Seeds& destination, Timestamp departure, double seconds_per_unit,
                             double patience = 1);

}  // namespace tch
