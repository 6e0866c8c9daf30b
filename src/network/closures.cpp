#include "network/closures.h"

#include "base/checkpoint.h"

namespace tch {

Function with_closures(const Curves& curves, CurveId curve, double scale, Vector<Window> closures) {
    // With the period before and the one after, no closure is cut where it matters.
    const Seconds period = curves.period;
    const size_t count = closures.size();
    for (const Seconds shift : {-period, period})
        for (size_t i = 0; i < count; ++i)
            closures.push_back({closures[i].from + shift, closures[i].to + shift});
    cancellable_sort(closures, [](Window a, Window b) { return a.from < b.from; });

    // While it is closed, entering never arrives. Waiting then repairs that too.
    Function f;
    Function open;
    Seconds opened = 0;
    for (size_t i = 0; i < closures.size() && opened <= period;) {
        checkpoint();
        Window closed = closures[i];
        for (; i < closures.size() && closures[i].from <= closed.to + tie; ++i)
            closed.to = std::max(closed.to, closures[i].to);
        if (closed.length() >= period - tie) return {};
        if (closed.to <= 0) continue;
        if (closed.from > opened) {
            curves.function(curve, scale, {opened, std::min(closed.from, period)}, open);
            f.insert(f.end(), open.begin(), open.end());
        }
        if (closed.from <= period)
            f.insert(f.end(), {{std::max(closed.from, 0.0), never}, {std::min(closed.to, period), never}});
        opened = closed.to;
    }
    repair_by_waiting(f, period);
    return f;
}

}  // namespace tch
