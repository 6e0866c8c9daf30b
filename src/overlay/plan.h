// Which overlays are worth having, and for what times.
#pragma once

#include "traffic/traffic.h"

namespace tch {

// Incidents that stay as they are for half a day or more: the first such spell from `now` on. Its start is no
// earlier than `now`.
std::optional<Incidents::Spell> lasting_spell(const Conditions& conditions, Timestamp now);

// The departures that a timed overlay is for: the live window, or else the first two hours from `now` on that
// have an incident which does not last. A live window that is over comes last.
struct Focus {
    Timestamp from;
    Microseconds length;
};
std::optional<Focus> timed_focus(const Conditions& conditions, Timestamp now);

// The times that it must hold, so that trips to and from those departures lie within them, and the period
// that has room for them. `focus` is in the image's time.
struct Span {
    Window known;
    Seconds period;
};
Span span_around(const Image& image, Window focus, Seconds least_period);

}  // namespace tch
