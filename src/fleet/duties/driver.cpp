#include "fleet/duties/driver.h"

namespace tch {

DayDriven Driver::drive_day(std::span<const StopId> stops, Ticks departure) const {
    BreakTimes at = owes_break_at(departure) ? BreakTimes{departure, never} : BreakTimes{never, departure};
    DayDriven owing{departure};
    DayDriven rested{departure};
    PlaceId place = vehicle.start;
    const auto go_to = [&](PlaceId next) {
        if (vehicle.per_metre > 0) {
            owing.metres += legs.metres(place, next, at.owing);
            rested.metres += legs.metres(place, next, at.rested);
        }
        at = drive(std::exchange(place, next), next, at);
    };
    for (size_t i = 0; i < stops.size() && at.earliest() != never; ++i) {
        const FleetStop& stop = fleet.stops[stops[i]];
        go_to(stop.place);
        const Ticks rested_before = at.rested;
        at = serve(stop, at);
        if (at.owing != never && at.rested < stop.leaves(rested_before))
            rested = {departure, never, owing.metres, i};
    }
    go_to(vehicle.end);
    const BreakTimes due = due_at_end();
    if (at.owing <= due.owing) owing.end = at.owing;
    if (at.rested <= due.rested) rested.end = at.rested;
    return owing.end <= rested.end ? owing : rested;
}

BreakTimes Driver::last_departures(std::span<const StopId> stops, Ticks deadline) const {
    BreakTimes due = due_at_end(deadline);
    PlaceId place = vehicle.end;
    for (size_t i = stops.size(); i-- > 0;) {
        const FleetStop& stop = fleet.stops[stops[i]];
        due = arrive_by(stop, leave_by(stop.place, place, due));
        place = stop.place;
    }
    return leave_by(vehicle.start, place, due);
}

}  // namespace tch
