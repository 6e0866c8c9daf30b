// A profile as rows: departures in whole microseconds, joined by straight lines.
#pragma once

#include <functional>

#include "traffic/wall_clock.h"
#include "ttf/function.h"

namespace tch {

struct ProfileRow {
    Timestamp departure;
    Seconds travel_time;  // `never` without a route
};

struct ProfileSource {
    Seconds period;
    bool repeats;
    // The function on a window no longer than the period, on the clock as it is at a timestamp.
    std::function<Function(Window, Timestamp)> on;
};

// Calls visit(function, span) for pieces of the spans in order, none longer than the period. The function
// covers the span's phases for as long as there is a route.
void each_piece(const ProfileSource& source, std::span<const ClockSpan> spans,
                const std::function<void(FunctionView, ClockSpan)>& visit);

// The first and last rows are at the ends of the spans, which must follow each other. A jump is two
// rows a microsecond apart. No row lies on the line through its neighbours. There are none if no departure
// has a route.
Vector<ProfileRow> profile_rows(const ProfileSource& source, std::span<const ClockSpan> spans);

// The earliest of the rows with the least travel time. There must be one.
const ProfileRow& quickest(std::span<const ProfileRow> rows);

}  // namespace tch
