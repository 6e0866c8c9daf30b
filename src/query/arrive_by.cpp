#include "query/arrive_by.h"

#include <utility>

#include "base/invariant.h"

namespace tch {
namespace {

// The deadline's grace leaves a sliver in which a later departure is on time too. Only a forward search can
// tell, so one is made when the result falls near it, or when a jump falls within a rounding of a whole
// microsecond.
Timestamp round_departure(Router& router, const Seeds& origin, const Seeds& destination,
                          const Deadline& deadline, Progress found, bool exact) {
    Timestamp departure = router.clock().add(deadline.time, -deadline.lead(found));
    const Seconds later_by = (seconds(1) - deadline.spare(found)) * found.slope;
    const bool beside_jump = found.slope > gentle_slope &&
                             std::abs(deadline.spare(found) - seconds(1) / 2) > seconds(1) / 2 - 3 * noise;
    if (!exact || departure == deadline.time || (later_by > noise / 2 && !beside_jump)) return departure;
    const auto on_time = [&](Timestamp at) {
        return at <= deadline.time &&
               router.travel_time(origin, destination, at).value_or(never) <= seconds(deadline.time - at);
    };
    // On a steep stretch, the two searches' roundings may disagree about the microsecond that was found.
    if (found.slope > gentle_slope && !on_time(departure) && on_time(departure - 1)) return departure - 1;
    // The flatter the function, the wider the sliver.
    Microseconds step = 1;
    for (; on_time(departure + step); step *= 2) departure += step;
    for (step /= 2; step > 0; step /= 2)
        if (on_time(departure + step)) departure += step;
    return departure;
}

// Beside a jump, the real arrival may be well before the deadline.
TripTimes timed_forward(Router& router, const Seeds& origin, const Seeds& destination, Timestamp departure,
                        Timestamp deadline, bool exact) {
    return {departure, std::min(seconds(deadline - departure),
                                router.travel_time(origin, destination, departure, exact).value_or(never))};
}

}  // namespace

Deadline Deadline::earlier(const Router& router, Timestamp departure) const {
    TCH_ASSERT(!covers(router.clock(), departure));
    // Where traffic repeats, another setting moves a departure by at most a period, so those in between can
    // be passed over.
    const Timestamp hopeless =
        departure + static_cast<Microseconds>(router.image().period() + 1) * one_second;
    const bool skips = clock_at > hopeless && router.traffic(clock_at).repeats();
    return {router.clock(), time,
            skips ? hopeless : router.clock().spans(departure, clock_at).back().first - 1};
}

// Otherwise an early enough departure is on time under every setting, if there is a route at all.
std::optional<Deadline> Deadline::after_none(const Router& router) const {
    const Incidents* incidents = router.conditions().incidents;
    if (incidents == nullptr || incidents->spells().size() == 1 || incidents->spells()[0].state == 0)
        return std::nullopt;
    // No vehicle sets out over a week early, only to wait.
    const Timestamp first = router.clock().add(time, -week);
    return clock_at <= first || covers(router.clock(), first) ? std::nullopt
                                                              : std::optional(earlier(router, first));
}

Vector<DeadlineWithin> deadlines_within(const WallClock& clock, Timestamp deadline, Seconds within) {
    Vector<DeadlineWithin> settings;
    // The setting of a year ago stands for all before it.
    for (const ClockSpan span : clock.spans(clock.add(deadline, -std::min(within, 366 * day)), deadline))
        settings.push_back(
            {{clock, deadline, span.last}, settings.empty() ? within : seconds(deadline - span.first)});
    return settings;
}

std::optional<Timestamp> latest_departure(Router& router, const Seeds& origin, const Seeds& destination,
                                          Timestamp deadline, bool exact) {
    for (Deadline setting(router.clock(), deadline, deadline);;) {
        const Progress found = router.search().time<true>(router.traffic(setting.clock_at), origin,
                                                          destination, setting.start, exact);
        if (found.time == never) {
            const std::optional<Deadline> other = setting.after_none(router);
            if (!other) return std::nullopt;
            setting = *other;
            continue;
        }
        // By FIFO, any earlier departure under this setting is on time too.
        const Timestamp departure =
            std::min(setting.clock_at, round_departure(router, origin, destination, setting, found, exact));
        if (setting.covers(router.clock(), departure)) return departure;
        // An estimate that is a little early may have crossed the change for nothing.
        if (std::exchange(exact, true)) setting = setting.earlier(router, departure);
    }
}

std::optional<TripTimes> trip(Router& router, const Seeds& origin, const Seeds& destination, Timestamp time,
                              bool arrive_by, bool exact) {
    if (!arrive_by) {
        const std::optional<Seconds> taken = router.travel_time(origin, destination, time, exact);
        return taken ? std::optional(TripTimes{time, *taken}) : std::nullopt;
    }
    const std::optional<Timestamp> departure = latest_departure(router, origin, destination, time, exact);
    if (!departure) return std::nullopt;
    return timed_forward(router, origin, destination, *departure, time, exact);
}

std::optional<TripTimes> measured_trip(Router& router, const Seeds& origin, const Seeds& destination,
                                       Timestamp time, bool arrive_by) {
    const std::optional<Timestamp> departure =
        arrive_by ? latest_departure(router, origin, destination, time) : time;
    if (!departure) return std::nullopt;
    const Path* path = router.route(origin, destination, *departure);
    // Within a rounding of a closure for good, the backward search may have a route and the forward one none.
    if (path == nullptr && arrive_by) path = router.route(origin, destination, *departure - 1);
    if (path == nullptr) return std::nullopt;
    return TripTimes{*departure,
                     std::min(arrive_by ? seconds(time - *departure) : never, path->time_at(path->searched)),
                     path->amounts(router.image())};
}

std::optional<TripTimes> trip_found(Router& router, const Seeds& origin, const Seeds& destination,
                                    const Deadline& deadline, Progress found, bool exact) {
    if (found.time == never && !deadline.after_none(router)) return std::nullopt;
    if (found.time == never || deadline.clock_at != deadline.time)
        return trip(router, origin, destination, deadline.time, true, exact);
    const Timestamp departure = round_departure(router, origin, destination, deadline, found, exact);
    if (!deadline.covers(router.clock(), departure))
        return trip(router, origin, destination, deadline.time, true, exact);
    if (found.slope > gentle_slope)
        return timed_forward(router, origin, destination, departure, deadline.time, exact);
    // Leaving a moment earlier than the search allows arrives earlier by that moment times the slope.
    const Seconds lead = seconds(deadline.time - departure);
    const Seconds early =
        found.slope * (deadline.spare(found) + lead - deadline.lead(found)) - Deadline::grace;
    return TripTimes{departure, std::min(lead, elapsed(early, lead))};
}

}  // namespace tch
