// Timestamps on a hierarchy's wall clock.
#pragma once

#include "image/layout.h"
#include "pg/server/postgres_api.h"
#include "traffic/holidays.h"

namespace tch::pg {

// Throws for an infinite timestamp.
TimestampTz finite(TimestampTz time);

// Throws if that is past the last timestamp.
TimestampTz add_seconds(TimestampTz time, Seconds duration);

Seconds unix_seconds(TimestampTz time);
// Throws if there is no such timestamp.
TimestampTz from_unix_seconds(Seconds time);

class Clock final : public WallClock {
  public:
    explicit Clock(const Summary& summary);

    // The same clock, with a week as its period whatever the hierarchy's.
    Clock weekly() const {
        Clock clock = *this;
        clock.period_ = static_cast<Microseconds>(week) * one_second;
        return clock;
    }
    void set_holidays(Holidays holidays) { holidays_ = std::move(holidays); }

    ClockSpan span_from(Timestamp time) const override;
    Timestamp add(Timestamp time, Seconds duration) const override { return add_seconds(time, duration); }

    // From `start` until `span` has passed on this clock, cut where the clock is changed.
    // Throws if the span is negative or too long.
    Vector<ClockSpan> window(TimestampTz start, const Interval* span) const;

  private:
    pg_tz* zone_;
    Microseconds period_;
    Holidays holidays_;
};

}  // namespace tch::pg
