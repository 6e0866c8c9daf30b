#include "search/arc_functions.h"

#include "base/checkpoint.h"
#include "base/invariant.h"
#include "traffic/traffic.h"

namespace tch {
namespace {

// A choice is worked out in whole multiples of this, which bounds how often that can happen.
constexpr Seconds stretch_unit = 32;

}  // namespace

void ArcFunctions::bound(ArcId arc, Side side, Window window, Function& out) {
    if (arc == free_step) return constant_function(0, window, out);
    const ArcRecord record = image_.arc(arc);
    if (record.bounds == no_bounds || image_.has_own_functions()) return exact(arc, window, out);
    check(window);
    image_.bounds(record)[side].function(window, out);
}

void ArcFunctions::exact(ArcId arc, Window window, Function& out) {
    if (arc == free_step) return constant_function(0, window, out);
    const ArcRecord record = image_.arc(arc);
    steps_ = 0;
    if (record.bounds == no_bounds || !image_.has_own_functions())
        return of_expansion(record.expansion, window, 0, out);
    check(window);
    image_.functions().function(image_.own_curve(record), 1, window, out);
}

void ArcFunctions::check(Window window) {
    check_profile_window(window, image_.period());
    constexpr size_t stride = 1024;
    if (++steps_ % stride != 0) return;
    checkpoint();
    const size_t expansions = image_.roads.size() + image_.pairs.size() + image_.validities.size();
    if (steps_ / stride > expansions + stride) throw_internal("shortcuts unpack without end");
}

ArcFunctions::Scratch& ArcFunctions::scratch(size_t level) {
    if (level >= scratch_.size()) scratch_.resize(level + 1);
    return scratch_[level];
}

void ArcFunctions::of_expansion(Expansion expansion, Window window, size_t level, Function& out) {
    window.to = std::max(window.from, window.to);
    check(window);
    switch (expansion.kind()) {
        case Expansion::Kind::road:
            return image_.functions().function(image_.roads[expansion.index()].curve,
                                               image_.roads[expansion.index()].scale, window, out);
        case Expansion::Kind::fixed:
            return constant_function(image_.constant_time(expansion), window, out);
        case Expansion::Kind::run:
        case Expansion::Kind::pair:
            return of_parts(image_.parts_of(expansion), window, level, out);
        case Expansion::Kind::choice:
            return of_choice(expansion, window, level, out);
    }
}

void ArcFunctions::of_parts(Pair parts, Window window, size_t level, Function& out) {
    if (!parts.second.exists()) return of_expansion(parts.first, window, level + 1, out);
    if (const Seconds after = image_.constant_time(parts.second); after != never) {
        of_expansion(parts.first, window, level + 1, out);
        for (Point& p : out) p.arrival += after;
        return;
    }
    Scratch& own = scratch(level);
    of_expansion(parts.first, window, level + 1, own.first);
    // A road with a slope of exactly -1 may fall by a rounding.
    const Window entered{own.first.front().arrival, just_after(own.first.back().arrival)};
    of_expansion(parts.second, entered, level + 1, own.second);
    counters_.process(own.first.size() + own.second.size());
    link(own.first, own.second, out);
    if (out.empty() || out.back().departure < window.to) throw_internal("functions are not FIFO");
}

void ArcFunctions::of_choice(Expansion expansion, Window window, size_t level, Function& out) {
    Vector<Function>& stretches = known_[expansion.index()];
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
            Function fresh = merge_alternatives(expansion, {at, until}, level);
            stretches.insert(stretches.begin() + static_cast<ptrdiff_t>(i), std::move(fresh));
        }
        const Window known = departures(stretches[i]);
        append_part(stretches[i], {std::max(window.from, known.from), std::min(window.to, known.to)}, 0, out);
    }
}

Function ArcFunctions::merge_alternatives(Expansion expansion, Window window, size_t level) {
    const Seconds period = image_.period();
    const Seconds slot = period / slots_per_period;
    Scratch& own = scratch(level);
    Function best;
    for (double lap = std::floor(window.from / period); lap * period <= window.to; ++lap)
        image_.each_option(expansion, [&](Validity validity, Pair option) {
            const Window part{std::max(window.from, lap * period + validity.from() * slot),
                              std::min(window.to, lap * period + (validity.to() + 1) * slot)};
            if (part.from > part.to) return;
            of_parts(option, part, level, own.part);
            counters_.process(best.size() + own.part.size());
            minimum(best, own.part, own.merged);
            std::swap(best, own.merged);
        });
    if (best.empty() || best.front().departure != window.from || best.back().departure != window.to)
        throw_internal("shortcuts leave a time of day without a route");
    drop_collinear(best);
    return best;
}

}  // namespace tch
