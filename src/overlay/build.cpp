#include "overlay/build.h"

#include "base/meter.h"
#include "base/tasks.h"
#include "contract/assemble.h"
#include "overlay/changed_roads.h"
#include "overlay/whole_skeleton.h"

namespace tch {
namespace {

Vector<Road> roads_of(const Image& image) {
    Vector<Road> roads;
    roads.reserve(image.roads.size());
    for (RoadId id = 0; id < image.roads.size(); ++id) {
        checkpoint(id);
        const RoadRecord& road = image.roads[id];
        roads.push_back({0, road.scale, road.curve, image.road_tails[id], road.head, false});
    }
    return roads;
}

// Turns a function on at most a period into a periodic one that agrees with it there, but for
// arrivals a period on.
void close_into_period(Function& f, Seconds period) {
    const Point first = f.front();
    f.push_back({first.departure + period, first.arrival + period});
    // An edited image may have a road that is not FIFO, and contraction must not meet one.
    if (!std::ranges::is_sorted(f, {}, &Point::arrival)) repair_by_waiting(f, never);
    const Seconds seam = std::ceil(first.departure / period) * period;
    Function closed;
    closed.reserve(f.size() + 3);
    append_part(f, {seam, first.departure + period}, -seam, closed);
    append_part(f, {first.departure, seam}, period - seam, closed);
    drop_collinear(closed);
    f.assign(closed.begin(), closed.end());
}

// `change` edits the roads, and adds the curves that they then need.
template <class Change>
Bytes build_overlay(const Image& image, const OverlayScope& scope, Seconds period, BuildOptions options,
                    Change change) {
    Meter::begin(Meter::Phase::preparing);
    options.epsilon = BuildOptions().epsilon;
    options.kind = BuildKind::automatic;
    options.drops_beaten_arcs = false;
    Network network;
    network.curves.period = period;
    OverlayCurves own{{image.curves.begin(), image.curves.end()}, {}};
    std::optional<Skeleton> skeleton;
    run_together(
        options.threads, [&] { skeleton = skeleton_of(image); },
        [&] {
            network.roads = roads_of(image);
            change(network.roads, own);
        });

    Curves curves = image.functions();
    curves.curves = own.curves;
    curves.patches = own.patches;
    const auto function_of = [&](const Road& road, Function& out) {
        curves.function(road.curve, road.scale, scope.lasting() ? Window{0, period} : scope.known, out);
        if (!scope.lasting())
            close_into_period(out, period);
        else if (!is_fifo(out))
            repair_by_waiting(out, period);
    };
    Summary summary = image.summary();
    summary.period = period;
    summary.epsilon = options.epsilon;
    summary.exact = 1;
    WrittenSections sections;
    {
        const Contracted contracted = contract(network, function_of, skeleton.value(), options);
        sections = assemble_arcs(std::move(network), skeleton.value(), contracted, summary, options);
    }
    skeleton.reset();
    sections.curves = std::move(own.curves);
    sections.curve_corners = std::move(own.patches);
    return write_image(std::move(sections), summary, options.threads, std::as_bytes(std::span(&scope, 1)));
}

}  // namespace

Bytes build_lasting_overlay(const Image& image, const Conditions& conditions, Incidents::Spell spell,
                            BuildOptions options) {
    const Traffic traffic(image, {conditions.incidents}, spell.from);
    // Somebody is waiting for it. A grid half as fine saves a fifth of the time, and costs a trip a
    // twentieth.
    options.finest_working = {1};
    return build_overlay(
        image, {.state = spell.state}, image.period(), options,
        [&](Vector<Road>& roads, OverlayCurves& curves) { slow_for_good(traffic, roads, curves); });
}

Bytes build_timed_overlay(const Image& image, const Conditions& conditions, const WallClock& clock,
                          Focus focus, BuildOptions options) {
    const Microseconds phase = clock.span_from(focus.from).phase;
    const Traffic traffic(image, {conditions.incidents, conditions.live}, focus.from - phase);
    // A closure can hold a trip up for hours, so without live speeds there is more room to spare.
    const bool live = conditions.live != nullptr;
    const Span span =
        span_around(image, {seconds(phase), seconds(phase + focus.length)}, (live ? 4 : 8) * hour);
    // Live speeds start with a jump on every road. A trip across it unpacks all routes within the bounds'
    // gap, and those multiply with the grid's spacing. The period is short, so close bounds cost few bytes.
    options.extra_price = 50;
    options.finest_working = {live ? 0U : 1U};
    options.finest_stored = {1};
    if (live) options.most_exact_corners = 200;
    return build_overlay(
        image, {span.known, traffic.zero()}, span.period, options,
        [&](Vector<Road>& roads, OverlayCurves& curves) { patch(traffic, span.known, roads, curves); });
}

}  // namespace tch
