#include "query/router.h"

#include <utility>

namespace tch {
namespace {

// Up to this slope the arrival follows from the search's own result. A steeper one may be a jump.
constexpr float gentle_slope = 50;

}  // namespace

template <bool backward>
Progress Router::search(const Traffic& traffic, Vertex from, Vertex to, Seconds start, bool exact) {
    if (has_incidents())
        return backward ? live_backward_.search(traffic, from, to, start)
                        : routes_.search().search(traffic, from, to, start);
    return backward ? backward_.search(from, to, start, exact) : forward_.search(from, to, start, exact);
}

template <bool backward>
Router::Choice Router::choose(const Traffic& traffic, const Terminal& source, const Terminal& target,
                              Seconds start, bool exact) {
    Choice best;
    if (const std::optional<Stub> direct = source.direct_to(target))
        best = {direct->cross<backward>(traffic, {start}), *direct};
    (backward ? target : source).each_stub(image_, !backward, [&](const Stub& first) {
        const Progress at = first.cross<backward>(traffic, {start});
        (backward ? source : target).each_stub(image_, backward, [&](const Stub& last) {
            checkpoint();
            if (at.time >= best.end.time) return;
            const Progress found = search<backward>(traffic, first.vertex, last.vertex, at.time, exact);
            const Progress end = last.cross<backward>(traffic, found.after(at));
            if (end.time < best.end.time) best = {end, first, last};
        });
    });
    return best;
}

template Router::Choice Router::choose<false>(const Traffic& traffic, const Terminal& source,
                                              const Terminal& target, Seconds start, bool exact);

std::optional<TripTimes> Router::trip(const Terminal& source, const Terminal& target, Timestamp time,
                                      bool by_arrival, bool exact) {
    if (by_arrival) return arrive_by(source, target, time, exact);
    const std::optional<Seconds> taken = travel_time(source, target, time, exact);
    return taken ? std::optional(TripTimes{time, *taken}) : std::nullopt;
}

std::optional<Seconds> Router::travel_time(const Terminal& source, const Terminal& target,
                                           Timestamp departure, bool exact) {
    const Seconds start = clock_.phase(departure);
    const Seconds end = choose<false>(traffic(departure), source, target, start, exact).end.time;
    if (end == never) return std::nullopt;
    return elapsed(start, end);
}

// The deadline's grace leaves a sliver in which a later departure is on time too. Only a forward
// search can tell, so one is made when the result falls near it, or rests on a jump.
Timestamp Router::round_departure(const Terminal& source, const Terminal& target, const Deadline& deadline,
                                  Progress found, bool exact) {
    Timestamp departure = clock_.add(deadline.time, -deadline.lead(found));
    const Seconds later_by = (seconds(1) - deadline.spare(found)) * found.slope;
    if (!exact || departure == deadline.time || (later_by > noise / 2 && found.slope <= gentle_slope))
        return departure;
    const auto on_time = [&](Timestamp at) {
        return at <= deadline.time &&
               travel_time(source, target, at).value_or(never) <= seconds(deadline.time - at);
    };
    // The flatter the function, the wider the sliver.
    Microseconds step = 1;
    for (; on_time(departure + step); step *= 2) departure += step;
    for (step /= 2; step > 0; step /= 2)
        if (on_time(departure + step)) departure += step;
    return departure;
}

std::optional<Timestamp> Router::latest_departure(const Terminal& source, const Terminal& target,
                                                  Timestamp deadline, bool exact) {
    // Each setting of the clock has its own latest departure, which counts only if it falls under that
    // setting.
    for (Timestamp until = deadline;; checkpoint()) {
        const Deadline on_clock(clock_, deadline, until);
        const Progress found = choose<true>(traffic(until), source, target, on_clock.start, exact).end;
        if (found.time == never) return std::nullopt;
        const Timestamp departure = std::min(until, round_departure(source, target, on_clock, found, exact));
        if (clock_.span_from(departure).last >= until) return departure;
        // An estimate that is a little early may have crossed the change for nothing.
        if (!std::exchange(exact, true)) continue;
        // Predicted traffic moves the departure by at most a period, so settings in between can be passed
        // over.
        const Timestamp hopeless = departure + static_cast<Microseconds>(image_.period() + 1) * one_second;
        until =
            until > hopeless && !has_incidents() ? hopeless : clock_.spans(departure, until).back().first - 1;
    }
}

std::optional<TripTimes> Router::arrive_by(const Terminal& source, const Terminal& target, Timestamp deadline,
                                           bool exact) {
    const std::optional<Timestamp> departure = latest_departure(source, target, deadline, exact);
    if (!departure) return std::nullopt;
    return TripTimes{*departure, std::min(seconds(deadline - *departure),
                                          travel_time(source, target, *departure, exact).value_or(never))};
}

std::optional<TripTimes> Router::arrive_by(const Terminal& source, const Terminal& target,
                                           const Deadline& deadline, Progress found, bool exact) {
    if (found.time == never) return std::nullopt;
    const Timestamp departure = round_departure(source, target, deadline, found, exact);
    if (clock_.span_from(departure).last < deadline.time)
        return arrive_by(source, target, deadline.time, exact);
    const Seconds lead = seconds(deadline.time - departure);
    if (found.slope > gentle_slope)
        return TripTimes{departure,
                         std::min(lead, travel_time(source, target, departure, exact).value_or(never))};
    const Seconds early =
        found.slope * (deadline.spare(found) + lead - deadline.lead(found)) - Deadline::grace;
    return TripTimes{departure, std::min(lead, elapsed(early, lead))};
}

std::optional<std::span<const Leg>> Router::route(Vertex source, Vertex target, Timestamp departure) {
    const Seconds start = clock_.phase(departure);
    const auto legs = routes_.route(traffic(departure), source, target, start);
    if (!legs) return std::nullopt;
    legs_.clear();
    for (const Leg leg : *legs) legs_.push_back({leg.road, elapsed(start, leg.arrival)});
    return legs_;
}

}  // namespace tch
