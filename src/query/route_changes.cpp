#include "query/route_changes.h"

namespace tch {
namespace {

// A route counts as best until it is this much slower than the profile.
constexpr Seconds noticeable = 2e-5;
// A route's function is worked out this far ahead at a time.
constexpr Seconds look_ahead = 4 * hour;

// From the last time at which a route equals the profile, to a time at which it is clearly slower.
std::optional<Window> first_loss(FunctionView route, FunctionView profile) {
    std::optional<Window> loss;
    Seconds last = route.front().departure;
    Seconds last_gap = 0;
    size_t i = 0;
    size_t j = std::min(corners_until(profile, last), profile.size() - 1);
    walk_together(route, profile, i, j, [&](Seconds departure, Seconds on_route, Seconds best, bool, bool) {
        const Seconds gap = on_route - best;
        if (!loss && gap > noticeable && departure > route.front().departure) {
            // A route can be ahead of an inexact profile, and must first use up that lead.
            const Seconds lead = last_gap < -noticeable ? -last_gap : 0;
            const auto behind_by = [&](Seconds time) {
                return last + (departure - last) * std::min(1.0, (time + lead) / (gap + lead));
            };
            loss = {behind_by(0), behind_by(last_gap > noticeable ? gap : 3 * noticeable)};
        }
        last = departure;
        last_gap = gap;
    });
    return loss;
}

Vector<Expansion> as_runs(std::span<const RoadId> roads) {
    Vector<Expansion> runs;
    for (size_t first = 0, end = 1; first < roads.size(); first = end++) {
        while (end < roads.size() && roads[end] == roads[end - 1] + 1 &&
               end - first < Expansion::longest_run && roads[end] < Expansion::most_in_runs)
            ++end;
        runs.push_back(Expansion::of_roads(roads[first], static_cast<uint32_t>(end - first)));
    }
    return runs;
}

// A path's own function, for other departures than its own.
Function function_of(const Traffic& traffic, ArcFunctions& predicted, const Path& path, Window window) {
    std::span<const RoadId> whole = path.roads;
    const auto part = [&](const Step& step, Window on) {
        return Seed{no_vertex, step.road, step.from, step.share}.function(traffic, on);
    };
    const bool cut_first = !path.steps.empty() && path.steps.front().share < 1;
    whole = whole.subspan(cut_first ? 1 : 0);
    const bool cut_last =
        !whole.empty() && path.steps.size() > (cut_first ? 1 : 0) && path.steps.back().share < 1;
    whole = whole.first(whole.size() - (cut_last ? 1 : 0));
    const auto go_on = [](Function& so_far, auto next) {
        if (so_far.empty()) return;
        const Function before = so_far;
        link(before, next(onward(before)), so_far);
    };
    const auto middle = [&](Window on) {
        if (whole.empty() ||
            !std::ranges::all_of(whole, [&](RoadId road) { return traffic.is_predicted(road); }))
            return traffic.function(whole, on);
        Function f;
        predicted.exact(as_runs(whole), on, f);
        return f;
    };
    Function f = cut_first ? part(path.steps.front(), window) : middle(window);
    if (cut_first) go_on(f, middle);
    if (cut_last) go_on(f, [&](Window on) { return part(path.steps.back(), on); });
    return f;
}

class Tracker {
  public:
    Tracker(Router& router, const Seeds& origin, const Seeds& destination)
        : router_(router),
          origin_(origin),
          destination_(destination),
          functions_(router.image(), counters_) {}

    void add_span(FunctionView profile, ClockSpan span) {
        const Window phases = span.phases();
        const auto timestamp = [&](double micros) {
            return span.first + (static_cast<Microseconds>(micros) - span.phase);
        };
        for (Timestamp at = span.first, changed = at; at <= span.last;) {
            const Seconds from = seconds(span.phase + (at - span.first));
            const Window ahead{from, std::min(phases.to, from + look_ahead)};
            if (evaluate(profile, from) == never) {
                if (result_.empty() || result_.back().path) result_.push_back({at, std::nullopt});
                return;
            }
            const Traffic traffic = router_.traffic(span.first);
            const auto current = [&] {
                const Path* path = latest();
                return path != nullptr ? function_of(traffic, functions_, *path, ahead) : Function();
            };
            Function own = current();
            if (own.empty() || own.front().arrival > evaluate(profile, from) + noticeable) {
                switch_route(traffic, changed, at, seconds(span.phase + (changed - span.first)), profile);
                own = current();
            }
            std::optional<Window> loss = own.empty() ? Window{from, from} : first_loss(own, profile);
            // A road of the route closes for good.
            if (!loss && own.back().departure < ahead.to)
                loss = Window{own.back().departure + tie, own.back().departure + tie};
            const Timestamp next =
                std::max(at + 1, timestamp(std::ceil((loss ? loss->to : ahead.to) * one_second - 1e-3)));
            changed =
                loss ? std::clamp(timestamp(std::ceil(loss->from * one_second - 0.5)), at + 1, next) : next;
            at = next;
        }
    }

    Vector<RouteChange> take() { return std::move(result_); }

  private:
    const Path* latest() const {
        if (result_.empty()) return nullptr;
        const std::optional<Path>& path = result_.back().path;
        return path ? &*path : nullptr;
    }

    // Takes the route that is best at `best_at`, from `from` on if it is already best there.
    void switch_route(const Traffic& traffic, Timestamp from, Timestamp best_at, Seconds from_phase,
                      FunctionView profile) {
        // Within a rounding of the last departure that has a route, the profile may have one
        // and the trip none.
        const Path* path = router_.route(origin_, destination_, best_at);
        if (path == nullptr) path = router_.route(origin_, destination_, best_at - 1);
        if (path == nullptr) {
            if (result_.empty() || result_.back().path) result_.push_back({best_at, std::nullopt});
            return;
        }
        if (const Path* last = latest(); last != nullptr && last->roads == path->roads) return;
        const Seconds arrival =
            evaluate(function_of(traffic, functions_, *path, {from_phase, from_phase}), from_phase);
        result_.push_back({arrival <= evaluate(profile, from_phase) + noticeable ? from : best_at, *path});
    }

    Router& router_;
    const Seeds& origin_;
    const Seeds& destination_;
    Counters counters_;
    ArcFunctions functions_;
    Vector<RouteChange> result_;
};

}  // namespace

Vector<RouteChange> route_changes(Router& router, const Seeds& origin, const Seeds& destination,
                                  std::span<const ClockSpan> spans) {
    Tracker tracker(router, origin, destination);
    each_piece(router.profile(origin, destination), spans,
               [&](FunctionView profile, ClockSpan span) { tracker.add_span(profile, span); });
    Vector<RouteChange> routes = tracker.take();
    if (routes.size() == 1 && !routes[0].path) routes.clear();
    return routes;
}

}  // namespace tch
