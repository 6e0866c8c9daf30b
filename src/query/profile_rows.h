// A profile as rows: departures in whole microseconds, joined by straight lines.
#pragma once

#include <cstdint>

#include "query/profile.h"

namespace tch {

using Microseconds = int64_t;
constexpr Microseconds one_second = 1'000'000;

// Timestamps from `first` to `last`, both included, during which the wall clock does not change.
struct ClockSpan {
    Microseconds first;
    Microseconds last;
    Microseconds phase;  // of `first`, in the hierarchy's period
};

struct ProfileRow {
    Microseconds departure;
    Seconds travel_time;
};

// The first and last rows are at the ends of the spans, which must follow each other. A jump is two
// rows a microsecond apart. No row lies on the line through its neighbours.
Vector<ProfileRow> profile_rows(ProfileQuery& query, Seconds period, std::span<const ClockSpan> spans, bool exact);

}  // namespace tch
