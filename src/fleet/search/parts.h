// Cuts a roster into parts that lie apart, so that each can be improved by itself: side by side, and on fewer
// days.
#pragma once

#include "fleet/search/roster.h"

namespace tch {

// It is 1 if the roster is too small to cut, or if its days' costs depend on each other.
size_t part_count(const Fleet& fleet, const Roster& roster);
// Each call cuts elsewhere. The count is a power of two.
Vector<Roster> cut_up(FleetView view, Roster whole, size_t count, Dice& dice);
Roster joined(Vector<Roster> parts);

}  // namespace tch
