#include "fleet/search/mending.h"

#include "fleet/search/editor.h"

namespace tch {
namespace {

// The last free stop up to the first that is missed, or else any free one.
std::optional<StopId> stop_to_blame(const Fleet& fleet, const Duty& duty) {
    std::optional<StopId> blamed;
    for (size_t i = duty.fixed; i < duty.stops.size(); ++i) {
        if (!fleet.is_reload(duty.stops[i]) && !fleet.is_pinned(duty.stops[i])) blamed = duty.stops[i];
        if (blamed && duty.legs[i + 1].leaves.earliest() == never) break;
    }
    return blamed;
}

}  // namespace

bool mend(FleetView view, Roster& roster, std::span<const Duty> pinned) {
    RosterEditor editor(view, roster);
    bool broken = false;
    for (uint32_t i = 0; i < roster.duties.size(); ++i) {
        checkpoint();
        Duty& duty = roster.duties[i];
        duty.refresh(view.driver(duty), Care::hasty);
        for (; !duty.feasible; broken = true) {
            if (const std::optional<StopId> stop = stop_to_blame(*view.fleet, duty)) {
                editor.take_out(i, {&*stop, 1}, roster.left_out);
                editor.settle(i);
                continue;
            }
            duty = pinned[duty.vehicle];
            duty.refresh(view.driver(duty), Care::thorough);
            break;
        }
    }
    return broken;
}

}  // namespace tch
