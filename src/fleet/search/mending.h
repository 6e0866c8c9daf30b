// After the legs' times have changed under a roster, some of its days break a rule. This takes orders out
// until none does.
#pragma once

#include "fleet/search/roster.h"

namespace tch {

// `pinned` has each vehicle's day with only its pinned orders, which is the last resort. Returns whether any
// broke one.
bool mend(FleetView view, Roster& roster, std::span<const Duty> pinned);

}  // namespace tch
