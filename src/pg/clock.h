// Timestamps on a hierarchy's wall clock.
#pragma once

#include "pg/postgres_api.h"
#include "query/profile_rows.h"

namespace tch::pg {

// The proper spelling of an IANA name or UTC. Throws for anything else.
std::string checked_zone_name(const std::string& name);

// Throws for an infinite timestamp.
TimestampTz finite(TimestampTz time);

// A duration as users get it: in whole microseconds, like the timestamps beside it, and so without the
// noise of rounding (1200, not 1199.9999999999927).
inline Seconds elapsed(Seconds from, Seconds to) { return std::max(0.0, std::nearbyint((to - from) * one_second) / one_second); }

// Throws if that is past the last timestamp.
TimestampTz add_seconds(TimestampTz time, Seconds duration);

class Clock {
  public:
    explicit Clock(const Summary& summary);

    // The time of day or of week that the clock shows.
    Seconds phase(TimestampTz time) const { return static_cast<double>(reading(time).phase) / one_second; }

    // From `start` until `span` has passed on this clock, cut where the clock is changed.
    // Throws if the span is negative or too long.
    Vector<ClockSpan> window(TimestampTz start, const Interval* span) const;

  private:
    struct Reading {
        Microseconds phase;
        TimestampTz next_change;
    };
    Reading reading(TimestampTz time) const;

    pg_tz* zone_;
    Microseconds period_;
};

}  // namespace tch::pg
