// Time in the core: seconds on the hierarchy's wall clock, counted from a Sunday 00:00.
#pragma once

#include <cmath>
#include <limits>

namespace tch {

using Seconds = double;

constexpr Seconds hour = 3600;
constexpr Seconds day = 24 * hour;
constexpr int days_per_week = 7;
constexpr Seconds week = days_per_week * day;
constexpr Seconds never = std::numeric_limits<Seconds>::infinity();

// The most that one road may take (31 years). A double still resolves a microsecond there.
constexpr Seconds longest_road = 1e9;

// Two routes closer than this are a tie. It is a hundred roundings of a time within the week.
constexpr Seconds tie = 1e-8;

// Bounds and windows are widened by this, so that rounding cannot carry a time across a jump.
constexpr Seconds margin = 1e-6;

// An exact answer is within this of Dijkstra's.
constexpr Seconds exactness = 1e-3;

// The margin grows with times so large that their own rounding would swallow it.
inline Seconds just_before(Seconds time) { return time - (margin + 1e-14 * std::abs(time)); }
inline Seconds just_after(Seconds time) { return time + (margin + 1e-14 * std::abs(time)); }

struct Window {
    Seconds from;
    Seconds to;

    Seconds length() const { return to - from; }
};

// Windows are widened by this, which keeps a jump at their edge inside.
constexpr Seconds window_padding = 1e-3;

// Where a finite time lies in its period, in [0, period).
inline Seconds phase_of(Seconds time, Seconds period) {
    if (time >= 0 && time < period) [[likely]]
        return time;
    if (time >= period && time < 2 * period) return time - period;
    if (time < -1 && time >= -period) return time + period;
    const Seconds rest = std::fmod(time, period);
    if (rest >= 0) return rest;
    return rest + period < period ? rest + period : 0;
}

}  // namespace tch
