// The variants in which the searches are compiled.
//
// A search for the latest departure is a search for the earliest arrival with time running backward:
// from the target, against the arcs, with every time negated. So one piece of code serves both, and its
// names are those of the forward case.
#pragma once

#include "traffic/counters.h"
#include "ttf/curves/curves.h"

namespace tch {

struct Forward {
    using Counter = NoCounters;
    static constexpr bool backward = false;
    static constexpr bool keeps_trail = false;  // so that the roads driven can be listed
    static constexpr bool notes_waits = false;
};
struct Backward : Forward {
    static constexpr bool backward = true;
};
struct Traced : Forward {
    static constexpr bool keeps_trail = true;
};
struct TracedBackward : Traced {
    static constexpr bool backward = true;
};
struct Measured : Traced {
    static constexpr bool notes_waits = true;
};
struct MeasuredBackward : Measured {
    static constexpr bool backward = true;
};
struct Counting : Forward {
    using Counter = Counters;
};

// Where a vehicle is in time, and how it got there.
struct Progress {
    static constexpr uint32_t at_source = UINT32_MAX;

    Seconds time = never;
    uint32_t trail = at_source;
    // How fast the arrival moves with the departure, over the part of the trip that has been searched. A wait
    // makes it 0, and a jump makes it huge. Forward searches need only the first, so they round it to 0 or 1.
    float slope = 1;
};

// Up to this slope a trip follows from a backward search's own result. A steeper one may be a jump.
constexpr float gentle_slope = 50;
// A vehicle that arrives under this much earlier for leaving earlier has waited.
constexpr double waiting_slope = 1e-3;

template <class Mode>
bool may_have_waited(Progress end) {
    return Mode::backward ? end.slope > gentle_slope : end.slope == 0;
}

// The progress of a backward search after a road that must be entered by `latest`.
inline Progress left_by(Latest latest, Progress from) {
    return {-latest.departure, from.trail,
            static_cast<float>(std::min(from.slope * latest.slope, Latest::vertical))};
}

template <bool backward>
Progress advance(const Curves& curves, CurveId curve, double scale, Progress from) {
    if (!backward || curve == no_curve) {
        from.time = curves.arrival(curve, scale, from.time);
        return from;
    }
    return left_by(curves.latest(curve, scale, -from.time), from);
}

}  // namespace tch
