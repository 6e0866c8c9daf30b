// Recurring closures and bans: a vehicle that finds a road or a turn closed waits until it opens.
#pragma once

#include "ttf/curves/curves.h"

namespace tch {

// The periodic function of a road that cannot be entered during `closures`. Each is [from, to), starts
// within the period and is no longer than it. The road itself need not be FIFO: a vehicle waits for the
// best time at which it is open. Empty if it never is.
Function with_closures(const Curves& curves, CurveId curve, double scale, Vector<Window> closures);

// Windows that start within the period, moved later by `shift` so that they still do.
Vector<Window> shifted(Vector<Window> windows, Seconds shift, Seconds period);

// A penalty that holds during such a window. `never` is a ban.
struct TimedPenalty {
    Window window;
    Seconds penalty;
};

// When a rule holds, on the clock of its edge: for a path, of the last one.
struct Hours {
    static constexpr uint8_t every_day = 0x7F;

    uint8_t days = every_day;  // a bit for each, from Sunday
    Seconds start = 0;
    Seconds duration = day;

    bool always() const { return days == every_day && duration >= day; }
    auto operator<=>(const Hours&) const = default;  // NOLINT(modernize-use-nullptr): it has none
};

// Adds a window for each of their days in the period. `shift` is the edge's clock_shift.
void add_hours(Hours hours, Seconds penalty, Seconds shift, Seconds period, Vector<TimedPenalty>& out);

// The periodic function of a turn that takes `always`, plus the penalties that hold when it is reached. A
// vehicle waits wherever that is quicker. Empty if it is always banned.
Function timed_turn(Seconds always, std::span<const TimedPenalty> penalties, Seconds period);

}  // namespace tch
