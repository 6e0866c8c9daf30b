#include "traffic/traffic.h"

#include "base/error.h"

namespace tch {
namespace {

// Past these, times have lost their precision or windows their use.
constexpr Seconds latest_time = 1e14;
constexpr double most_periods = 1000;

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

// The last time included.
Window Traffic::window_of(std::span<const Incidents::Phase> all, size_t i) const {
    const auto start = [&](size_t k) {
        Microseconds since = 0;
        if (k == 0 || __builtin_sub_overflow(all[k].from, zero_, &since))
            return k == 0 || zero_ > 0 ? -never : never;
        return seconds(since);
    };
    return {start(i), i + 1 < all.size() ? moment_before(start(i + 1)) : never};
}

size_t Traffic::phase_at(std::span<const Incidents::Phase> all, Seconds time) const {
    const auto ended = [&](const Incidents::Phase& phase) {
        return window_of(all, static_cast<size_t>(&phase - all.data())).to < time;
    };
    return static_cast<size_t>(std::partition_point(all.begin(), all.end() - 1, ended) - all.begin());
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

// The arrivals of vehicles that enter within a window, under one factor. Empty if none can.
Function Traffic::entering(RoadId road, double factor, Window window) const {
    if (factor == 0 || window.from > window.to) return {};
    Function f = predicted().function(road, window);
    // A vehicle that is still waiting at the end enters later.
    if (predicted().entry_time(road, window.to) > window.to) {
        const Seconds waiting = f.back().arrival - tie;
        while (!f.empty() && f.back().arrival >= waiting &&
               (f.size() == 1 || f[f.size() - 2].arrival >= waiting ||
                f[f.size() - 2].departure == f.back().departure))
            f.pop_back();
    }
    if (factor == 1 || f.empty()) return f;
    for (Point& p : f) p.arrival = p.departure + std::min(p.travel_time() / factor, longest_road);
    repair_by_waiting(f, never);
    return f;
}

Seconds Traffic::arrival(RoadId road, Seconds time) const {
    const std::span<const Incidents::Phase> all = phases(road);
    Seconds best = never;
    for (size_t i = phase_at(all, time); i < all.size() && window_of(all, i).from < best; ++i) {
        checkpoint(i);
        const Window phase = window_of(all, i);
        if (all[i].factor == 0 || phase.from == never) continue;
        // The vehicle may wait for any later phase, and enters in it only if the road opens before it ends.
        const Seconds reached = std::max(time, phase.from);
        const Seconds entered = predicted().entry_time(road, reached);
        if (entered > phase.to) continue;
        const Seconds free = image_->drive(road, reached);
        // entry_time() is the last that arrives within a tie, so after a wait the tie is part of the drive.
        const Seconds driving = free - entered + (entered > reached ? tie : 0);
        best = std::min(
            best, all[i].factor == 1 ? free : entered + std::min(driving / all[i].factor, longest_road));
        if (all[i].factor == 1 || image_->roads[road].curve == no_curve) continue;
        // Slowed down, a falling travel time can make waiting worthwhile.
        const Function later =
            entering(road, all[i].factor, {entered, std::min({phase.to, best, entered + image_->period()})});
        if (!later.empty()) best = std::min(best, later.front().arrival);
    }
    return best;
}

Latest Traffic::latest(RoadId road, Seconds due) const {
    const std::span<const Incidents::Phase> all = phases(road);
    const Progress free = predicted().cross<true>(road, {-due});
    for (size_t i = phase_at(all, -free.time) + 1; i-- > 0;) {
        checkpoint(i);
        const Window phase = window_of(all, i);
        if (all[i].factor == 1 && -free.time <= phase.to) return {-free.time, free.slope};
        // A period back at a time, from the latest entry that could be on time.
        Seconds to = std::min(phase.to, -free.time);
        for (Seconds back = hour; all[i].factor > 0 && to >= phase.from && to > -never;
             back = image_->period()) {
            checkpoint();
            const Function f = entering(road, all[i].factor, {std::max(phase.from, to - back), to});
            const auto late =
                std::partition_point(f.begin(), f.end(), [=](Point p) { return p.arrival <= due; });
            if (late != f.begin())
                return late != f.end() ? latest_between(late[-1], *late, due)
                                       : Latest{moment_before(f.back().departure), Latest::vertical};
            // Whole periods by which even the quickest entry is late can be passed over.
            const bool whole = !f.empty() && back >= image_->period();
            to -= whole ? std::max(back, f.front().arrival - due - back) : back;
        }
    }
    return {-never, Latest::vertical};
}

Seconds Traffic::entry_time(RoadId road, Seconds time) const {
    const bool plain = phases(road).empty();
    if (plain && image_->roads[road].curve == no_curve) return time;
    const Seconds left = drive(road, time);
    if (left == never) return never;
    const Seconds last = -cross<true>(road, {-(left + tie)}).time;
    return (last - time) * standstill > tie && (!plain || last - time <= image_->period()) ? last : time;
}

Function Traffic::function(RoadId road, Window window) const {
    const std::span<const Incidents::Phase> all = phases(road);
    Function result;
    if (all.empty()) {
        check_profile_window(window, image_->period());
        image_->functions().function(image_->roads[road].curve, image_->roads[road].scale, window, result);
        return result;
    }
    Function merged;
    const auto add = [&](FunctionView piece) {
        minimum(result, piece, merged);
        std::swap(result, merged);
    };
    for (size_t i = phase_at(all, window.from); i < all.size() && window_of(all, i).from <= window.to; ++i) {
        checkpoint();
        const Window phase = window_of(all, i);
        add(entering(road, all[i].factor,
                     {std::max(window.from, phase.from), std::min(window.to, phase.to)}));
    }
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
