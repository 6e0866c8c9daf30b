#include "overlay/changed_roads.h"

namespace tch {
namespace {

// A road that is closed, or would be left much later, is left this long after the window.
constexpr Seconds past_the_window = 600;

void give_curve(Road& road, Shape shape, FunctionView f, OverlayCurves& out) {
    if (out.patches.size() + f.size() >= UINT32_MAX - 2)
        throw Error(Fault::limit, "the live functions are too large");
    out.curves.push_back(
        {shape, 0, static_cast<uint32_t>(f.size()), static_cast<uint32_t>(out.patches.size())});
    if (shape == Shape::patched) out.patches.push_back({static_cast<double>(road.curve), road.scale});
    out.patches.insert(out.patches.end(), f.begin(), f.end());
    road.curve = static_cast<CurveId>(out.curves.size() - 1);
    road.scale = 1;
}

}  // namespace

void slow_for_good(const Traffic& traffic, std::span<Road> roads, OverlayCurves& out) {
    const Seconds period = traffic.image().period();
    for (RoadId id = 0; id < roads.size(); ++id) {
        checkpoint(id);
        const double factor = traffic.is_predicted(id) ? 1 : traffic.factor(id, 0);
        Road& road = roads[id];
        if (factor == 1) continue;
        if (factor == 0 || road.curve == no_curve) {
            road.scale = factor == 0 ? never : std::min(road.scale / factor, longest_road);
            road.curve = no_curve;
            continue;
        }
        // Slowing a wait too makes it a fall, which the repair turns back into the wait.
        Function f = traffic.predicted().function(id, {0, period});
        for (Point& p : f) p.arrival = p.departure + std::min(p.travel_time() / factor, longest_road);
        repair_by_waiting(f, period);
        give_curve(road, Shape::replaced, f, out);
    }
}

void patch(const Traffic& traffic, Window known, std::span<Road> roads, OverlayCurves& out) {
    const Seconds far = known.to + past_the_window;
    Function f;
    for (RoadId id = 0; id < roads.size(); ++id) {
        checkpoint(id);
        const std::optional<Window> changed =
            traffic.is_predicted(id) ? std::nullopt : traffic.changed(id, known);
        if (!changed) continue;
        Window window{changed->from - 1, changed->to + 1};
        // A vehicle that waits for the road to open may wait into the change, from any time before.
        if (traffic.drive(id, window.from) > traffic.image().drive(id, window.from) + tie)
            window.from = known.from - 1;
        f = traffic.function(id, window);
        if (f.empty() || f.back().departure < window.to || f.back().arrival > far)
            minimum(Function(f), Function{{window.from, far}, {window.to, far}}, f);
        drop_collinear(f);
        give_curve(roads[id], Shape::patched, f, out);
    }
}

}  // namespace tch
