#include "network/closures.h"

#include "base/checkpoint.h"

namespace tch {

Function waiting_function(Vector<Window> closures, Seconds period) {
    // With the period before and the one after, no closure is cut where it matters.
    const size_t count = closures.size();
    for (const Seconds shift : {-period, period})
        for (size_t i = 0; i < count; ++i) closures.push_back({closures[i].from + shift, closures[i].to + shift});
    cancellable_sort(closures, [](Window a, Window b) { return a.from < b.from; });

    Function wide{{-2 * period, -2 * period}};
    for (size_t i = 0; i < closures.size();) {
        Window closed = closures[i];
        for (; i < closures.size() && closures[i].from <= closed.to + tie; ++i) closed.to = std::max(closed.to, closures[i].to);
        if (closed.length() >= period - tie) return {};
        append(wide, {closed.from, closed.from});
        append(wide, {closed.from, closed.to});
        append(wide, {closed.to, closed.to});
    }
    append(wide, {4 * period, 4 * period});

    Function waiting;
    append_part(wide, {0, period}, 0, waiting);
    return waiting;
}

}  // namespace tch
