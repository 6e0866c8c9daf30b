// A curve with a patch. Before the patch a vehicle may wait for it, and after it none arrives before the
// patch's last. So the whole is FIFO, whether or not the patch ends on the curve.
#include "ttf/curves/curves.h"

namespace tch {
namespace {

struct Patch {
    Patch(const Curves& curves, const Curve& curve)
        : beneath(static_cast<CurveId>(curves.patches[curve.first].departure)),
          scale(curves.patches[curve.first].arrival),
          f(curves.patches.subspan(size_t{curve.first} + 1, curve.count)) {}

    CurveId beneath;
    double scale;
    FunctionView f;
};

}  // namespace

Seconds Curves::patched_arrival(const Curve& curve, Seconds departure) const {
    const auto [beneath, scale, f] = Patch(*this, curve);
    if (departure < f.front().departure)
        return std::min(arrival(beneath, scale, departure), f.front().arrival);
    if (departure >= f.back().departure)
        return std::max(arrival(beneath, scale, departure), f.back().arrival);
    const size_t passed = corners_until(f, departure);
    return interpolate(f[passed - 1], f[passed], departure);
}

Latest Curves::patched_latest(const Curve& curve, Seconds arrival) const {
    const auto [beneath, scale, f] = Patch(*this, curve);
    if (arrival >= f.front().arrival && arrival < f.back().arrival) {
        const auto late =
            std::partition_point(f.begin(), f.end(), [=](Point p) { return p.arrival <= arrival; });
        return latest_between(late[-1], *late, arrival);
    }
    const Latest plain = beneath == no_curve ? Latest{arrival - scale, 1} : latest(beneath, scale, arrival);
    const bool before = arrival < f.front().arrival;
    const Point edge = before ? f.front() : f.back();
    return (plain.departure < edge.departure) == before ? plain : latest_between(edge, edge, arrival);
}

void Curves::patched_function(const Curve& curve, Window window, Function& out) const {
    const Patch patch(*this, curve);
    const FunctionView f = patch.f;
    const Window own = departures(f);
    out.clear();
    if (window.from >= own.from && window.to < own.to) return append_part(f, window, 0, out);
    Function plain;
    // Appends the curve beneath, cut off where it leaves these arrivals.
    const auto add_plain = [&](Window part, Window allowed) {
        function(patch.beneath, patch.scale, part, plain);
        for (size_t i = 0; i < plain.size(); ++i) {
            const Point a = plain[std::max<size_t>(i, 1) - 1];
            const Point b = plain[i];
            for (const Seconds level : {allowed.from, allowed.to})
                if (a.arrival < level && b.arrival > level)
                    append(out, {std::max(a.departure, latest_between(a, b, level).departure), level});
            append(out, {b.departure, std::clamp(b.arrival, allowed.from, allowed.to)});
        }
    };
    if (window.from < own.from)
        add_plain({window.from, std::min(window.to, own.from)}, {-never, f.front().arrival});
    if (window.to >= own.from && window.from < own.to)
        append_part(f, {std::max(window.from, own.from), std::min(window.to, own.to)}, 0, out);
    if (window.to >= own.to) add_plain({std::max(window.from, own.to), window.to}, {f.back().arrival, never});
}

}  // namespace tch
