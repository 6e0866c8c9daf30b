// Trips that are asked for by their arrival.
//
// A trip keeps the clock of its departure, and the departure is what is sought. So each setting of the clock
// has a backward search of its own, whose result counts only if it falls under that setting. They are tried
// from the latest. Departures are then rounded to the last whole microsecond that is on time.
#pragma once

#include "query/router.h"

namespace tch {

// A deadline, for the backward search of one setting: the one that holds at `clock_at`, up to then.
struct Deadline {
    // A search may arrive this late. It is clear of the noise on one side, and of rounding up on the other.
    static constexpr Seconds grace = noise * 3 / 4;

    Deadline(const WallClock& clock, Timestamp deadline, Timestamp until)
        : time(deadline),
          clock_at(until),
          start(-(clock.phase(clock_at) + seconds(deadline - clock_at) + grace)) {}

    // How long before the deadline the last whole microsecond is that a search's result allows.
    Seconds lead(Progress found) const {
        return std::max(0.0, std::ceil((found.time - start - grace) * one_second)) / one_second;
    }
    // How much later than that the search would allow.
    Seconds spare(Progress found) const { return lead(found) - (found.time - start - grace); }

    // Whether a departure, or else `clock_at` if that is earlier, falls under this setting.
    bool covers(const WallClock& clock, Timestamp departure) const {
        if (departure < covered_from && clock.span_from(departure).last >= clock_at) covered_from = departure;
        return departure >= covered_from;
    }
    // The next setting to try, after this one's search has given a departure that it does not cover.
    Deadline earlier(const Router& router, Timestamp departure) const;
    // The same, after it has found no departure. A road that has always been closed may open too late for
    // this setting's traffic, and in time for another's.
    std::optional<Deadline> after_none(const Router& router) const;

    Timestamp time;
    Timestamp clock_at;
    Seconds start;  // of a backward search
    mutable Timestamp covered_from =
        clock_at;  // so far as is known, which spares a matrix most looks at the clock
};

// A setting, and how long before the deadline a trip may leave and still fall under it.
struct DeadlineWithin {
    Deadline deadline;
    Seconds within;
};

// One for each setting under which a trip may leave up to `within` before the deadline.
Vector<DeadlineWithin> deadlines_within(const WallClock& clock, Timestamp deadline, Seconds within);

// The greatest that arrives on time. If not exact, one that is on time and not much earlier.
std::optional<Timestamp> latest_departure(Router& router, const Seeds& origin, const Seeds& destination,
                                          Timestamp deadline, bool exact = true);

// The trip that leaves at `time` or, with `arrive_by`, last arrives by it. No value means no route.
std::optional<TripTimes> trip(Router& router, const Seeds& origin, const Seeds& destination, Timestamp time,
                              bool arrive_by, bool exact = true);

// The same, exactly, with the amounts of its route.
std::optional<TripTimes> measured_trip(Router& router, const Seeds& origin, const Seeds& destination,
                                       Timestamp time, bool arrive_by);

// The same by arrival, where a shared backward search from the deadline, on its own clock,
// has reached the origin.
std::optional<TripTimes> trip_found(Router& router, const Seeds& origin, const Seeds& destination,
                                    const Deadline& deadline, Progress found, bool exact);

}  // namespace tch
