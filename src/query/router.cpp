#include "query/router.h"

namespace tch {

void Router::set_conditions(const Conditions& conditions) {
    conditions_ = conditions;
    if (conditions.incidents != nullptr && conditions.incidents->empty()) conditions_.incidents = nullptr;
    if (conditions.live != nullptr && conditions.live->empty()) conditions_.live = nullptr;
    search_.forget_overlays();
}

std::optional<Seconds> Router::travel_time(const Seeds& origin, const Seeds& destination, Timestamp departure,
                                           bool exact, Seconds within) {
    const Seconds start = clock_.phase(departure);
    const Seconds end =
        search_.time<false>(traffic(departure), origin, destination, start, exact, start + within + exactness)
            .time;
    if (end == never) return std::nullopt;
    return elapsed(start, end);
}

const Path* Router::route(const Seeds& origin, const Seeds& destination, Timestamp departure) {
    return search_.run(traffic(departure), origin, destination, clock_.phase(departure));
}

std::optional<TripTimes> Router::trip_between(const Place& from, const Place& to, Timestamp departure,
                                              Seconds within) {
    // A trip that was given up on would pass for one without a route.
    if (has_fallback(from, to)) within = never;
    const auto [time, by_fallback] =
        between_places(from, to, [&](const Seeds& origin, const Seeds& destination) {
            return travel_time(origin, destination, departure, true, within);
        });
    return time ? std::optional(TripTimes{departure, *time, {}, by_fallback}) : std::nullopt;
}

Between<const Path*> Router::route_between(const Place& from, const Place& to, Timestamp departure) {
    return between_places(from, to, [&](const Seeds& origin, const Seeds& destination) {
        return route(origin, destination, departure);
    });
}

ProfileSource Router::profile(const Seeds& origin, const Seeds& destination, Fidelity fidelity) {
    return {image_.period(), !conditions_.any(),
            [this, from = origin, to = destination, fidelity](Window window, Timestamp at) {
                return trip_profile(search_, traffic(at), from, to, window, fidelity);
            }};
}

std::optional<ProfileRow> Router::best_departure(const Seeds& origin, const Seeds& destination,
                                                 std::span<const ClockSpan> spans) {
    // A long window is cut from the profile of one period. Changes of the clock may leave that one's quickest
    // part out, unless a whole period lies between two.
    const auto lap = static_cast<Microseconds>(image_.period()) * one_second;
    const bool may_skip = spans.back().last - spans.front().first < lap ||
                          std::ranges::any_of(spans, [&](ClockSpan s) { return s.last - s.first >= lap; });
    const Vector<ProfileRow> rows =
        profile_rows(profile(origin, destination, may_skip ? Fidelity::quickest : Fidelity::exact), spans);
    return rows.empty() ? std::nullopt : std::optional(quickest(rows));
}

}  // namespace tch
