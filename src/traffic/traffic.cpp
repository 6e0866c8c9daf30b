#include "traffic/traffic.h"

#include "base/error.h"

namespace tch {
namespace {

// Past these, times have lost their precision or windows their use.
constexpr Seconds latest_time = 1e14;
constexpr double most_periods = 1000;

// A stage ends a tie before the next starts, and a vehicle that must wait even that long enters in the next.
constexpr Seconds least_wait = tie / 5;

Seconds moment_before(Seconds time) {
    return std::isinf(time) ? time : latest_between({time, 0}, {time, 0}, 0).departure;
}

}  // namespace

void check_profile_window(Window window, Seconds period) {
    if (!(window.from > -latest_time && window.to < latest_time && window.length() < most_periods * period))
        throw Error(Fault::limit, "the trip is too long for a profile",
                    "It takes thousands of years, or varies by years.",
                    "Give a negative cost, not a huge one, for a direction that does not exist.");
}

Traffic::Traffic(const Image& image, const Conditions& conditions, Timestamp zero)
    : image_(&image), conditions_(conditions), zero_(zero) {
    if (conditions.live != nullptr)
        std::ranges::transform(conditions.live->edges(), live_edges_.begin(),
                               [&](Timestamp at) { return time_of(at); });
}

Seconds Traffic::time_of(Timestamp at) const {
    Microseconds since = 0;
    if (at == Incident::always_before) return -never;
    return __builtin_sub_overflow(at, zero_, &since) ? (zero_ > 0 ? -never : never) : seconds(since);
}

Seconds Traffic::start_of(std::span<const Incidents::Phase> all, size_t i) const {
    return i < all.size() ? time_of(all[i].from) : never;
}

size_t Traffic::phase_at(std::span<const Incidents::Phase> all, Seconds time) const {
    const auto begun = [&](const Incidents::Phase& phase) {
        return moment_before(time_of(phase.from)) < time;
    };
    return static_cast<size_t>(std::partition_point(all.begin() + 1, all.end(), begun) - all.begin()) - 1;
}

// The stage that holds at a time, or that starts a moment after it.
Traffic::Stage Traffic::stage_at(RoadId road, Seconds time) const {
    Stage stage;
    if (const std::span<const Incidents::Phase> all = phases(road); !all.empty()) {
        const size_t i = phase_at(all, time);
        stage.window.from = start_of(all, i);
        stage.next = start_of(all, i + 1);
        stage.factor = all[i].factor;
    }
    if (is_live(road)) {
        const auto passed = static_cast<size_t>(
            std::ranges::count_if(live_edges_, [=](Seconds edge) { return moment_before(edge) < time; }));
        const auto [observed, fades, ends] = live_edges_;
        if (passed > 0) stage.window.from = std::max(stage.window.from, live_edges_.at(passed - 1));
        if (passed < live_edges_.size()) stage.next = std::min(stage.next, live_edges_.at(passed));
        stage.live = passed > 0 && passed < live_edges_.size();
        stage.origin = fades;
        stage.at_origin = conditions_.live->time_of(road);
        if (stage.live && stage.at_origin == never)
            stage.factor = 0;
        else if (passed == 2)
            stage.slope = (image_->drive(road, ends) - ends - stage.at_origin) / (ends - fades);
    }
    stage.window.to = moment_before(stage.next);
    return stage;
}

std::optional<Window> Traffic::changed(RoadId road, Window within) const {
    Window hull{never, -never};
    for (Seconds time = within.from; time <= within.to;) {
        checkpoint();
        const Stage stage = stage_at(road, time);
        if (stage.live || stage.factor != 1)
            hull = {std::min(hull.from, time), std::min(stage.next, within.to)};
        time = stage.next;
    }
    return hull.from <= hull.to ? std::optional(hull) : std::nullopt;
}

bool Traffic::has_incident(RoadId road, Window during) const {
    const std::span<const Incidents::Phase> all = phases(road);
    if (all.empty()) return false;
    const size_t first = phase_at(all, during.from);
    return all[first].factor < 1 || phase_at(all, during.to) != first;
}

bool Traffic::closed_throughout(RoadId road, Window during) const {
    const std::span<const Incidents::Phase> all = phases(road);
    if (all.empty()) return false;
    const size_t first = phase_at(all, during.from);
    return all[first].factor == 0 && phase_at(all, during.to) == first;
}

// The arrivals of vehicles that enter within a window of one stage. Empty if none can.
Function Traffic::entering(RoadId road, const Stage& stage, Window window) const {
    const double factor = stage.factor;
    if (factor == 0 || window.from > window.to) return {};
    if (stage.live) {
        Function line{{window.from, stage.live_arrival(window.from)},
                      {window.to, stage.live_arrival(window.to)}};
        line[0].arrival = std::min(line[0].arrival, line[1].arrival);
        return line;
    }
    Function f = predicted().function(road, window);
    // Vehicles that are still waiting at the end enter later, and so under the next stage's rule.
    size_t waiting = f.size() - 1;
    while (waiting > 0 && f[waiting - 1].arrival >= f.back().arrival - least_wait) --waiting;
    // The middle of the wait is clear of any jump at its start.
    if (predicted().entry_time(road, (f[waiting].departure + window.to) / 2) > window.to) {
        const Point first = f[waiting];
        f.resize(waiting);
        // A line that rises to the wait ends a moment before it, as at any jump.
        if (const Seconds last = moment_before(first.departure); !f.empty() && f.back().departure < last)
            f.push_back({last, interpolate(f.back(), first, last)});
    }
    if (factor == 1 || f.empty()) return f;
    for (Point& p : f) p.arrival = p.departure + std::min(p.travel_time() / factor, longest_road);
    repair_by_waiting(f, never);
    return f;
}

// The earliest arrival of a vehicle that reaches the road within a stage and enters before its end, if that
// is before `best`.
Seconds Traffic::arrival_in(RoadId road, const Stage& stage, Seconds reached, Seconds best) const {
    if (stage.factor == 0) return best;
    if (stage.live) return std::min({best, stage.live_arrival(reached), stage.live_arrival(stage.window.to)});
    const Seconds free = image_->drive(road, reached);
    // It has left the road before the stage ends, so it entered within the stage too.
    if (stage.factor == 1 && free <= stage.window.to) return std::min(best, free);
    const Seconds entered = predicted().entry_time(road, reached);
    // It is still waiting when the stage ends, and a later stage's rule applies.
    if (entered > stage.window.to) return best;
    if (stage.factor == 1) return std::min(best, free);
    best = std::min(best, entered + std::min((free - entered) / stage.factor, longest_road));
    if (image_->roads[road].curve == no_curve) return best;
    // Slowed down, a falling travel time can make waiting worthwhile.
    const Function later =
        entering(road, stage, {entered, std::min({stage.window.to, best, entered + image_->period()})});
    return later.empty() ? best : std::min(best, later.front().arrival);
}

// The vehicle may wait for any later stage.
Seconds Traffic::arrival(RoadId road, Seconds time) const {
    Seconds best = never;
    // A stage that starts after the best arrival so far cannot beat it.
    for (size_t i = 1; time < best; ++i) {
        checkpoint(i);
        const Stage stage = stage_at(road, time);
        best = arrival_in(road, stage, std::max(time, stage.window.from), best);
        time = stage.next;
    }
    return best;
}

Latest Traffic::latest(RoadId road, Seconds due) const {
    // Only a live stage can be entered later than predicted.
    const Progress free = predicted().cross<true>(road, {-due});
    const bool may_gain = is_live(road) && is_live_within({-free.time, due});
    for (Seconds time = may_gain ? std::min(due, live_window().to) : -free.time; time > -never;) {
        checkpoint();
        const Stage stage = stage_at(road, time);
        const Window phase = stage.window;
        time = moment_before(phase.from);
        if (!stage.live && stage.factor == 1 && -free.time <= phase.to && -free.time > time)
            return {-free.time, free.slope};
        // A period back at a time, from the latest entry that could be on time. If a closure starts there,
        // its very last moment may be worth waiting for, so the window reaches past it.
        Seconds to = std::min(phase.to, stage.live ? due : just_after(-free.time));
        for (Seconds back = stage.live ? never : hour; stage.factor > 0 && to >= phase.from && to > -never;
             back = image_->period()) {
            checkpoint();
            const Function f = entering(road, stage, {std::max(phase.from, to - back), to});
            const auto late =
                std::partition_point(f.begin(), f.end(), [=](Point p) { return p.arrival <= due; });
            if (late != f.begin() && late != f.end()) return latest_between(late[-1], *late, due);
            if (late != f.begin()) {
                // All are on time. If the stage or a closure cut them off, the jump itself is not.
                const Seconds last = f.back().departure;
                return {last == to && to < phase.to ? last : moment_before(last), Latest::vertical};
            }
            // Whole periods by which even the quickest entry is late can be passed over.
            const bool whole = !f.empty() && back >= image_->period();
            to -= whole ? std::max(back, f.front().arrival - due - back) : back;
        }
    }
    return {-never, Latest::vertical};
}

// A wait is a flat stretch of the road's function, and the vehicle enters at its end. The last entry that
// arrives a tie later lies just past that end, by as much as the slope there tells.
Seconds Traffic::entry_time(RoadId road, Seconds time) const {
    const bool plain = is_predicted(road);
    if (plain && image_->functions().never_stands(image_->roads[road].curve, image_->roads[road].scale, time))
        return time;
    const Seconds left = drive(road, time);
    if (left == never) return never;
    const Seconds due = left + tie;
    const Progress last = cross<true>(road, {-due});
    const double slope = std::max<double>(last.slope, standstill);
    const Seconds entry = -last.time - (due - left) / slope;
    // Anything less is rounding, which a gentle slope magnifies.
    const bool waits = (entry - time) * std::min(slope, 1.0) > least_wait;
    return waits && (!plain || entry - time <= image_->period()) ? entry : time;
}

Function Traffic::function(RoadId road, Window window) const {
    Function result;
    if (is_predicted(road)) {
        check_profile_window(window, image_->period());
        image_->functions().function(image_->roads[road].curve, image_->roads[road].scale, window, result);
        return result;
    }
    Function merged;
    const auto add = [&](FunctionView piece) {
        minimum(result, piece, merged);
        std::swap(result, merged);
    };
    for (Seconds time = window.from; time <= window.to;) {
        checkpoint();
        const Stage stage = stage_at(road, time);
        add(entering(road, stage, {std::max(time, stage.window.from), std::min(window.to, stage.window.to)}));
        time = stage.next;
    }
    // Vehicles may also wait for a stage after the window, and this corner stands for all of those.
    if (const Seconds last = arrival(road, window.to); last != never) add(Function{{window.to, last}});
    if (!result.empty() && result.front().departure > window.from)
        result.insert(result.begin(), {window.from, result.front().arrival});
    return result;
}

Function Traffic::function(std::span<const RoadId> roads, Window window) const {
    checkpoint();
    Function result;
    if (roads.size() == 1) return function(roads[0], window);
    if (roads.empty()) {
        constant_function(0, window, result);
    } else if (const Function first = function(roads.first(roads.size() / 2), window); !first.empty()) {
        link(first, function(roads.subspan(roads.size() / 2), onward(first)), result);
    }
    return result;
}

}  // namespace tch
