// A receiver's fixes, cleaned for matching.
#pragma once

#include "base/memory.h"
#include "image/line_layout.h"
#include "ttf/time.h"

namespace tch {

struct Fix {
    XY position;
    Seconds time;      // since 1970; 0 in a trace without times
    Seconds stay = 0;  // how long the vehicle then stood there
};

struct Trace {
    Vector<Fix> fixes;
    bool timed = false;
};

// Takes times in thousandths or smaller parts of a second as such, and orders the fixes by time. Drops those
// that are impossible or repeated, and lone ones far off the way. Makes one of a stop, and of any that lie
// within the noise of each other. A trace whose times are all equal has none. `accuracy` is in metres.
void clean(Trace& trace, const Frame& frame, double accuracy);

// Of what no road vehicle exceeds, in metres a second.
constexpr double top_speed = 70;

}  // namespace tch
