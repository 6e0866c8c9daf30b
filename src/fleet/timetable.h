// A day as its driver gets it: each stop with its times, on the roads.
#pragma once

#include "fleet/duties/duty.h"

namespace tch {

struct TimetableRow {
    enum class Kind { start, pickup, order, rest, reload, end };

    Kind kind;
    PlaceId place;
    OrderId order = 0;  // of a pickup or an order
    Ticks arrival = 0;
    Ticks service_start = 0;
    Ticks departure = 0;
    Ticks latest_start = never;
    Ticks late = 0;
    Vector<double> load = {};  // on leaving
    // The leg that leads here from the row before, if there is one.
    bool has_leg = false;
};

// The driver's fleet has the limits that were widened for pinned orders, and `given` those that lateness
// counts from.
Vector<TimetableRow> timetable(const Fleet& given, const Driver& driver, const Duty& duty);

}  // namespace tch
