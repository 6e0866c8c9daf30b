#include "network/closures.h"

#include <tuple>

#include "base/checkpoint.h"

namespace tch {
namespace {

// A trip's time is a sum of doubles, which may fall a rounding short of the instant that it stands for. So
// each jump comes a tie early, as those of incidents do, and a vehicle that reaches a road just as it closes
// finds it closed. The lines on both sides of the jump stay where they are.
void bring_jumps_forward(Function& f) {
    const Point end = f.back();
    for (size_t top = 2; top < f.size(); ++top) {
        const Seconds early = f[top].departure - tie;
        if (f[top - 1].departure != f[top].departure || early <= f[top - 2].departure) continue;
        const Point foot{early, interpolate(f[top - 2], f[top - 1], early)};
        const Seconds after = top + 1 < f.size() ? interpolate(f[top], f[top + 1], early) : f[top].arrival;
        f[top - 1] = foot;
        f[top] = {early, std::max(foot.arrival, after)};
    }
    append(f, end);
}

}  // namespace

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
    bring_jumps_forward(f);
    return f;
}

Vector<Window> shifted(Vector<Window> windows, Seconds shift, Seconds period) {
    if (shift == 0) return windows;
    for (Window& window : windows) {
        const Seconds from = phase_of(window.from + shift, period);
        window = {from, from + window.length()};
    }
    return windows;
}

void add_hours(Hours hours, Seconds penalty, Seconds shift, Seconds period, Vector<TimedPenalty>& out) {
    for (int dow = 0; dow * day < period; ++dow) {
        const Seconds from = phase_of(dow * day + hours.start + shift, period);
        if ((hours.days >> dow & 1) != 0) out.push_back({{from, from + hours.duration}, penalty});
    }
}

Function timed_turn(Seconds always, std::span<const TimedPenalty> penalties, Seconds period) {
    struct Change {
        Seconds time;
        Seconds penalty;
        int sign;
    };
    // A window that runs past the period's end also holds at its start.
    Vector<Change> changes{{0, 0, 0}, {period, 0, 0}};
    for (const auto& [window, penalty] : penalties)
        for (const Seconds shift : {0.0, -period}) {
            if (window.to + shift <= 0) continue;
            changes.push_back({std::max(0.0, window.from + shift), penalty, 1});
            changes.push_back({std::min(period, window.to + shift), penalty, -1});
        }
    cancellable_sort(changes, [](const Change& a, const Change& b) {
        return std::tuple(a.time, a.penalty, a.sign) < std::tuple(b.time, b.penalty, b.sign);
    });
    Function f;
    int bans = 0;
    Seconds sum = 0;
    bool opens = false;
    for (size_t i = 0; i + 1 < changes.size(); ++i) {
        checkpoint(i);
        if (changes[i].penalty == never)
            bans += changes[i].sign;
        else
            sum += changes[i].sign * changes[i].penalty;
        if (changes[i + 1].time - changes[i].time <= tie) continue;
        const Seconds time = bans > 0 ? never : always + std::max(0.0, sum);
        opens = opens || bans == 0;
        const Seconds from = f.empty() ? 0 : f.back().departure;
        f.insert(f.end(), {{from, from + time}, {changes[i + 1].time, changes[i + 1].time + time}});
    }
    if (!opens) return {};
    f.back().departure = period;
    // The period ends as the next begins, so that a penalty from midnight is a jump there.
    f.push_back({period, period + f.front().arrival});
    repair_by_waiting(f, period);
    bring_jumps_forward(f);
    return f;
}

}  // namespace tch
