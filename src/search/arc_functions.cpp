#include "search/arc_functions.h"

#include "base/checkpoint.h"
#include "base/error.h"

namespace tch {
namespace {

// A choice is worked out in whole multiples of this, which bounds how often that can happen.
constexpr Seconds stretch_unit = 32;
// Past these, times have lost their precision or windows their use.
constexpr Seconds latest_time = 1e14;
constexpr double most_periods = 1000;

}  // namespace

void WayFunctions::bound(ArcId arc, Side side, Window window, Function& out) {
    if (arc == free_step) return constant_function(0, window, out);
    const ArcRecord record = image_.arc(arc);
    if (record.bounds == no_bounds || image_.has_own_functions()) return exact(arc, window, out);
    check(window);
    image_.bounds(record)[side].function(window, out);
}

void WayFunctions::exact(ArcId arc, Window window, Function& out) {
    if (arc == free_step) return constant_function(0, window, out);
    const ArcRecord record = image_.arc(arc);
    steps_ = 0;
    if (record.bounds == no_bounds || !image_.has_own_functions()) return of_way(record.way, window, 0, out);
    check(window);
    image_.functions().function(image_.own_curve(record), 1, window, out);
}

void check_profile_window(Window window, Seconds period) {
    if (!(window.from > -latest_time && window.to < latest_time && window.length() < most_periods * period))
        throw Error(Fault::limit, "the trip is too long for a profile",
                    "It takes thousands of years, or varies by years.",
                    "Give a negative cost, not a huge one, for a direction that does not exist.");
}

void WayFunctions::check(Window window) {
    check_profile_window(window, image_.period());
    constexpr size_t stride = 1024;
    if (++steps_ % stride != 0) return;
    checkpoint();
    const size_t ways = image_.roads.size() + image_.pairs.size() + image_.reigns.size();
    if (steps_ / stride > ways + stride) throw_corrupt("shortcuts unpack without end");
}

WayFunctions::Scratch& WayFunctions::scratch(size_t level) {
    if (level >= scratch_.size()) scratch_.resize(level + 1);
    return scratch_[level];
}

void WayFunctions::of_way(Way way, Window window, size_t level, Function& out) {
    window.to = std::max(window.from, window.to);
    check(window);
    switch (way.kind()) {
        case Way::Kind::road:
            return image_.functions().function(image_.roads[way.index()].curve,
                                               image_.roads[way.index()].scale, window, out);
        case Way::Kind::fixed:
            return constant_function(image_.constant_time(way), window, out);
        case Way::Kind::run:
        case Way::Kind::pair:
            return of_parts(image_.parts_of(way), window, level, out);
        case Way::Kind::choice:
            return of_choice(way, window, level, out);
    }
}

void WayFunctions::of_parts(Pair parts, Window window, size_t level, Function& out) {
    if (!parts.second.exists()) return of_way(parts.first, window, level + 1, out);
    if (const Seconds after = image_.constant_time(parts.second); after != never) {
        of_way(parts.first, window, level + 1, out);
        for (Point& p : out) p.arrival += after;
        return;
    }
    Scratch& own = scratch(level);
    of_way(parts.first, window, level + 1, own.first);
    // A road with a slope of exactly -1 may fall by a rounding.
    const Window entered{own.first.front().arrival, just_after(own.first.back().arrival)};
    of_way(parts.second, entered, level + 1, own.second);
    counters_.process(own.first.size() + own.second.size());
    link(own.first, own.second, out);
    if (out.empty() || out.back().departure < window.to) throw_corrupt("functions are not FIFO");
}

void WayFunctions::of_choice(Way way, Window window, size_t level, Function& out) {
    Vector<Function>& stretches = known_[way.index()];
    const Seconds end = (std::floor(window.to / stretch_unit) + 1) * stretch_unit;
    Seconds at = std::floor(window.from / stretch_unit) * stretch_unit;
    auto i = static_cast<size_t>(
        std::partition_point(stretches.begin(), stretches.end(),
                             [=](const Function& f) { return f.back().departure <= at; }) -
        stretches.begin());
    out.clear();
    for (; at < end; at = stretches[i++].back().departure) {
        if (i == stretches.size() || stretches[i].front().departure > at) {
            const Seconds until = i == stretches.size() ? end : std::min(end, stretches[i].front().departure);
            Function fresh = merge_alternatives(way, {at, until}, level);
            stretches.insert(stretches.begin() + static_cast<ptrdiff_t>(i), std::move(fresh));
        }
        const Window known = departures(stretches[i]);
        append_part(stretches[i], {std::max(window.from, known.from), std::min(window.to, known.to)}, 0, out);
    }
}

Function WayFunctions::merge_alternatives(Way way, Window window, size_t level) {
    const Seconds period = image_.period();
    const Seconds slot = period / slots_per_period;
    Scratch& own = scratch(level);
    Function best;
    for (double lap = std::floor(window.from / period); lap * period <= window.to; ++lap)
        image_.each_reign(way, [&](Reign reign, Pair option) {
            const Window part{std::max(window.from, lap * period + reign.from() * slot),
                              std::min(window.to, lap * period + (reign.to() + 1) * slot)};
            if (part.from > part.to) return;
            of_parts(option, part, level, own.part);
            counters_.process(best.size() + own.part.size());
            minimum(best, own.part, own.merged);
            std::swap(best, own.merged);
        });
    if (best.empty() || best.front().departure != window.from || best.back().departure != window.to)
        throw_corrupt("shortcuts leave a time of day without a route");
    drop_collinear(best);
    return best;
}

}  // namespace tch
