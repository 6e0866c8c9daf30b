// Dates that run as another weekday. Each is a change of the wall clock, by whole days, from its midnight to
// the next. So queries honour them as they honour summer time.
#pragma once

#include <span>

#include "traffic/wall_clock.h"

namespace tch {

// As it is stored.
struct Holiday {
    int32_t date;  // days from the timestamps' zero, on the local calendar
    int32_t dow;   // 0 is Sunday
};

class Holidays {
  public:
    static constexpr size_t most = 100'000;

    Holidays() = default;
    // Throws unless they are in order, with a date and a weekday each.
    explicit Holidays(Vector<Holiday> days);

    std::span<const Holiday> all() const { return days_; }

    // Moves a span of a weekly clock to its holiday's weekday, and ends it where one begins or ends.
    // `offset` is the clock's from UTC.
    ClockSpan apply(ClockSpan span, Microseconds offset) const;

  private:
    Vector<Holiday> days_;
};

// Throws if the row is none. An empty one has none.
Holidays holidays_in_row(std::span<const std::byte> row);

}  // namespace tch
