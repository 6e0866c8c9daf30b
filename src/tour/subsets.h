// The best order, by dynamic programming over the sets of stops that have been served.
//
// Of two beginnings that have served the same stops and stand at the same one, one that is neither later nor
// has more lateness can go on as well as the other, by FIFO. So only the rest are kept. Windows leave few of
// those, and then the search is complete for far more stops than it must be.
#pragma once

#include "tour/legs.h"

namespace tch {

// Up to this many free stops, nothing is left out.
constexpr uint32_t most_stops_for_proof = 12;
constexpr uint32_t most_stops_in_subsets = 64;

// Improves the plan if it can. Returns whether no order is better. With `on_time`, it tries only those
// without lateness, which are far fewer.
bool search_subsets(Legs& legs, TourPlan& best, bool on_time);

}  // namespace tch
