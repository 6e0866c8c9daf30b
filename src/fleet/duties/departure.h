// When a vehicle leaves: as late as makes its day cheapest, and no later.
//
// If nothing on its way ever closes, it stays back only so as not to wait. Otherwise it would always drive by
// night.
#pragma once

#include "fleet/duties/driver.h"

namespace tch {

// `last` has the last departures that are on time. It tries the `hint`, those at which a wait just ends, and
// about so many `tries` more. The day that it returns may still be too long, or have no end.
DayDriven cheapest_departure(const Driver& driver, std::span<const StopId> stops, BreakTimes last, Ticks hint,
                             size_t tries);

}  // namespace tch
