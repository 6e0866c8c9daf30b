#include "fleet/timetable.h"

#include "base/invariant.h"

namespace tch {
namespace {

using RowKind = TimetableRow::Kind;

// `stops` has the rules of each row.
void add_latest_starts(const Driver& driver, std::span<const FleetStop> stops, std::span<TimetableRow> rows) {
    Ticks limit = never;
    for (size_t i = rows.size(); i-- > 0;) {
        TimetableRow& row = rows[i];
        // Across a change of the clock, the search back may find less than the time that is known to do.
        limit = row.latest_start = std::max(row.service_start, stops[i].latest_start(limit));
        if (row.has_leg) limit = driver.legs.latest(rows[i - 1].place, row.place, limit);
    }
}

}  // namespace

Vector<TimetableRow> timetable(const Fleet& given, const Driver& driver, const Duty& duty) {
    const FleetVehicle& vehicle = given.vehicles[duty.vehicle];
    const DayDriven driven = driver.drive_day(duty.stops, duty.driven.departure);
    if (driven.end == never) throw_internal("a day of a plan cannot be driven");
    Loads loads;
    loads.fill(given, vehicle, duty.stops, true);
    Vector<TimetableRow> rows;
    Vector<FleetStop> stops;
    const auto add = [&](RowKind kind, const FleetStop& stop, size_t next_leg,
                         bool has_leg) -> TimetableRow& {
        TimetableRow row{kind, has_leg || rows.empty() ? stop.place : rows.back().place};
        row.has_leg = has_leg;
        row.arrival = rows.empty() ? driven.departure : rows.back().departure;
        if (has_leg) row.arrival = driver.legs.arrival(rows.back().place, stop.place, row.arrival);
        row.service_start = stop.start_after(row.arrival);
        row.departure = row.service_start + stop.service;
        row.late = std::max(0.0, row.service_start - stop.closes);
        for (size_t i = 0; i < given.dimensions; ++i) row.load.push_back(loads.on(next_leg, i));
        // What is late already must get no later.
        stops.emplace_back(stop).closes += row.late;
        return rows.emplace_back(std::move(row));
    };
    add(RowKind::start, {vehicle.start}, 0, false);
    for (size_t i = 0; i < duty.stops.size(); ++i) {
        const StopId stop = duty.stops[i];
        add(given.is_reload(stop)   ? RowKind::reload
            : given.is_pickup(stop) ? RowKind::pickup
                                    : RowKind::order,
            given.stops[stop], i + 1, true)
            .order = Fleet::order_of(stop);
        if (i == driven.break_after)
            add(RowKind::rest, {0, vehicle.break_opens, vehicle.break_closes, vehicle.break_duration}, i + 1,
                false);
    }
    const Ticks closes = std::min(vehicle.closes, driven.departure + vehicle.longest_day);
    add(RowKind::end, {vehicle.end, -never, closes}, duty.stops.size(), vehicle.end != given.nowhere);
    // A day without its break must end before that is due.
    if (driver.owes_break_at(driven.departure) && driven.break_after == DayDriven::no_break)
        stops.back().closes = std::min(stops.back().closes, vehicle.break_opens);
    add_latest_starts(driver, stops, rows);
    return rows;
}

}  // namespace tch
