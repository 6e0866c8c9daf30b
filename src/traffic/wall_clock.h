// Timestamps, and the wall clock that traffic follows. A trip keeps the UTC offset of its departure.
#pragma once

#include <cstdint>

#include "base/memory.h"
#include "ttf/time.h"

namespace tch {

using Microseconds = int64_t;
using Timestamp = int64_t;  // microseconds from the host's epoch
constexpr Microseconds one_second = 1'000'000;

inline Seconds seconds(Microseconds time) { return static_cast<double>(time) / one_second; }

// Up to this much past a whole microsecond is the noise of rounding.
constexpr Seconds noise = 2e-8;

// A duration as users get it: in whole microseconds, like the timestamps beside it (1200, not
// 1199.9999999999927). It is rounded up, so that a trip shown to be on time really is.
inline Seconds elapsed(Seconds from, Seconds to) {
    return std::max(0.0, std::ceil((to - from - noise) * one_second) / one_second);
}

// Timestamps from `first` to `last`, both included, during which the clock is not changed.
struct ClockSpan {
    Timestamp first;
    Timestamp last;
    Microseconds phase;  // of `first`, in the hierarchy's period

    Window phases() const { return {seconds(phase), seconds(phase + (last - first))}; }
};

class WallClock {
  public:
    virtual ~WallClock() = default;

    // From `time` until the clock is next changed.
    virtual ClockSpan span_from(Timestamp time) const = 0;
    // Rounds to microseconds. Throws if the result is no timestamp.
    virtual Timestamp add(Timestamp time, Seconds duration) const = 0;

    // The time of day or of week that the clock shows.
    Seconds phase(Timestamp time) const { return seconds(span_from(time).phase); }

    // Cuts a range of timestamps where the clock is changed.
    Vector<ClockSpan> spans(Timestamp first, Timestamp last) const {
        Vector<ClockSpan> result;
        for (Timestamp at = first; at <= last; at = result.back().last + 1) {
            result.push_back(span_from(at));
            result.back().last = std::min(result.back().last, last);
        }
        return result;
    }
};

}  // namespace tch
