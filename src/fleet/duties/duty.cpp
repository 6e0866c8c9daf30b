#include "fleet/duties/duty.h"

#include "fleet/duties/departure.h"

namespace tch {
namespace {

constexpr size_t usual_tries = 2;
constexpr size_t thorough_tries = 30;

}  // namespace

size_t Duty::refresh(const Driver& driver, Care care) {
    const Fleet& fleet = driver.fleet;
    loads.fill(fleet, driver.vehicle, stops);
    order_count =
        std::ranges::count_if(stops, [&](StopId stop) { return stop % 2 == 0 && !fleet.is_reload(stop); });
    legs.resize(stops.size() + 1);
    is_hasty = false;
    if (stops.empty()) {
        legs[0] = {driver.vehicle.start,
                   driver.vehicle.end,
                   driver.at_start(),
                   driver.due_at_end(),
                   driver.vehicle.opens,
                   0,
                   0,
                   0};
        feasible = true;
        driven = {driver.vehicle.opens, driver.vehicle.opens};
        cost = busy = 0;
        first_end = -never;
        last_departure = never;
        return 1;
    }
    const BreakTimes last = find_limits(driver);
    const size_t passes = 2 + choose_departure(driver, last, care);
    feasible = driven.duration() <= driver.vehicle.longest_day && driven.end != never &&
               loads.excess() == 0 && order_count <= driver.vehicle.most_orders;
    cost = driven.end != never ? driver.cost_of(driven) : 0;
    return passes * legs.size() * (driver.vehicle.has_break ? 3 : 2) * (driver.legs.follows_clock() ? 3 : 2) /
           4;
}

// Returns the last departures that are on time. The legs are planned for the earliest.
BreakTimes Duty::find_limits(const Driver& driver) {
    const FleetVehicle& rules = driver.vehicle;
    BreakTimes at = driver.at_start();
    PlaceId place = rules.start;
    busy = 0;
    driven.metres = 0;
    for (size_t i = 0; i < legs.size(); ++i) {
        const FleetStop* stop = i < stops.size() ? &driver.fleet.stops[stops[i]] : nullptr;
        DutyLeg& leg = legs[i];
        leg.from = std::exchange(place, stop != nullptr ? stop->place : rules.end);
        leg.to = place;
        leg.leaves = at;
        leg.planned = at.earliest();
        leg.busy_before = busy;
        at = driver.drive(leg.from, leg.to, at);
        // After a stop that is missed, the rest counts for nothing.
        const Ticks time = at.earliest() != never ? at.earliest() - leg.planned : 0;
        const double metres = rules.per_metre > 0 ? driver.legs.metres(leg.from, leg.to, leg.planned) : 0;
        leg.time = static_cast<float>(time);
        leg.metres = static_cast<float>(metres);
        driven.metres += metres;
        busy += time + (stop != nullptr ? stop->service : 0);
        if (stop != nullptr) at = driver.serve(*stop, at);
    }
    BreakTimes due = driver.due_at_end();
    first_end =
        std::min(at.owing <= due.owing ? at.owing : never, at.rested <= due.rested ? at.rested : never);
    for (size_t i = legs.size(); i-- > 0;) {
        legs[i].due = due;
        due = driver.leave_by(legs[i].from, legs[i].to, due);
        if (i > 0) due = driver.arrive_by(driver.fleet.stops[stops[i - 1]], due);
    }
    last_departure = std::max(rules.opens, due.latest());
    return due;
}

// Returns how often it drove the day.
size_t Duty::choose_departure(const Driver& driver, BreakTimes last, Care care) {
    const FleetVehicle& rules = driver.vehicle;
    const Ticks hint = std::max(rules.opens, std::min(driven.departure, last_departure));
    const bool is_simple =
        !driver.legs.follows_clock() && !rules.has_break &&
        std::ranges::all_of(stops, [&](StopId stop) { return driver.fleet.stops[stop].pauses.empty(); });
    const bool matters =
        rules.per_tick > 0 || rules.has_break || driver.fleet.balance > 0 || rules.longest_day != never ||
        (rules.per_metre > 0 && driver.legs.lengths_follow_clock()) || care == Care::thorough;
    if (is_simple || first_end == never || !matters) {
        // The end stays where it is for as long as there is a wait to save.
        const Ticks departure = is_simple && first_end != never
                                    ? std::clamp(first_end - busy, rules.opens, last_departure)
                                    : rules.opens;
        driven = {departure, first_end, driven.metres};
        return 0;
    }
    size_t passes = 1;
    is_hasty = care == Care::hasty;
    if (care == Care::hasty) driven = driver.drive_day(stops, hint);
    const auto search = [&](size_t tries) {
        driven = cheapest_departure(driver, stops, last, hint, tries);
        passes += 5 + (driver.legs.follows_clock() ? 1 : 3) * tries;
    };
    const auto is_sound = [&] { return driven.end != never && driven.duration() <= rules.longest_day; };
    if (care == Care::thorough || (driver.fleet.is_tiny() && (care == Care::usual || !is_sound())))
        search(thorough_tries);
    else if (care == Care::usual || !is_sound())
        search(usual_tries);
    if (driven.end != never) plan_legs(driver);
    return passes + 1;
}

void Duty::plan_legs(const Driver& driver) {
    Ticks time = driven.departure;
    busy = 0;
    for (size_t i = 0; i < legs.size(); ++i) {
        DutyLeg& leg = legs[i];
        const Ticks arrival = driver.legs.arrival(leg.from, leg.to, time);
        leg.planned = time;
        leg.busy_before = busy;
        leg.time = static_cast<float>(arrival - time);
        busy += arrival - time;
        if (i == stops.size()) break;
        const FleetStop& stop = driver.fleet.stops[stops[i]];
        time = stop.leaves(arrival);
        busy += stop.service;
        if (i != driven.break_after) continue;
        time = driver.after_break(time);
        busy += driver.vehicle.break_duration;
    }
}

}  // namespace tch
