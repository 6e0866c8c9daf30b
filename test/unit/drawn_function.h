// Random travel-time functions, for use within a property.
#pragma once

#include <vector>

#include "property.h"
#include "ttf/function.h"

namespace tch::test {

// Periodic and FIFO. A rough one has jumps and waits.
inline Function draw_function(Seconds period = day, bool rough = true) {
    const int count = draw(1, 80);
    const Seconds typical = draw_from({300.0, 5.0, 3000.0, 200000.0});
    const double swing = draw_from({0.001, 0.05, 0.5});
    Function f;
    for (int i = 0; i < count; ++i) {
        const Seconds time = period * (i + (i == 0 ? 0 : draw_real(0, 0.9))) / count;
        f.push_back(
            {time, time + typical +
                       std::min(typical * swing, rough ? never : period / count / 20) * draw_real(-1, 1)});
        if (rough && i > 0 && one_in(12)) f.push_back({time, f.back().arrival + draw_real(0, 4000)});
    }
    f.push_back({period, f.front().arrival + period});
    repair_by_waiting(f, period);
    return f;
}

inline void require_fifo(FunctionView f) {
    for (size_t i = 1; i < f.size(); ++i)
        require(f[i - 1].departure <= f[i].departure && f[i - 1].arrival <= f[i].arrival, "not FIFO");
}

// Times just beside every corner of two functions, within the first one's departures. The gap between
// the two is greatest and least at those.
inline std::vector<Seconds> probes(FunctionView f, FunctionView g) {
    std::vector<Seconds> times;
    for (const FunctionView h : {f, g})
        for (const Point p : h)
            for (const Seconds time : {p.departure - 1e-5, p.departure + 1e-5})
                if (time >= f.front().departure && time <= f.back().departure) times.push_back(time);
    return times;
}

}  // namespace tch::test
