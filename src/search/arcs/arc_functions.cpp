#include "search/arcs/arc_functions.h"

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
    if (record.form != ArcRecord::Form::bounded) return exact(arc, window, out);
    check_profile_window(window, image_.period());
    image_.with_bound(record, side, [&](const auto& f) { f.function(window, out); });
}

void ArcFunctions::exact(ArcId arc, Window window, Function& out) {
    if (arc == free_step) return constant_function(0, window, out);
    const ArcRecord record = image_.arc(arc);
    steps_ = 0;
    if (record.form != ArcRecord::Form::function) return of_parts({record.expansion, {}}, window, 0, out);
    note(record.expansion);
    check_profile_window(window, image_.period());
    image_.functions().function(image_.own_curve(record), 1, window, out);
}

void ArcFunctions::exact(std::span<const Expansion> in_a_row, Window window, Function& out) {
    steps_ = 0;
    const Seconds time = time_or_function(in_a_row, window, 0, out);
    if (time != never) constant_function(time, window, out);
}

Seconds ArcFunctions::least(ArcId arc, Window window) {
    const ArcRecord record = image_.arc(arc);
    if (record.form == ArcRecord::Form::bounded && Sampled::starts(&image_.bound_words[record.bounds]))
        return Sampled(&image_.bound_words[record.bounds], image_.period(), Side::lower).least(window);
    bound(arc, Side::lower, window, lower_);
    return travel_times(lower_).from;
}

void ArcFunctions::count_step() {
    constexpr size_t stride = 1024;
    if (++steps_ % stride != 0) [[likely]]
        return;
    checkpoint();
    const size_t expansions = image_.roads.size() + image_.pairs.size() + image_.validities.size();
    if (steps_ / stride > expansions + stride) throw_internal("shortcuts unpack without end");
}

ArcFunctions::Scratch& ArcFunctions::scratch(size_t level) {
    while (level >= scratch_.size()) scratch_.push_back(std::make_unique<Scratch>());
    return *scratch_[level];
}

// On a short window most roads keep one speed, and adding their times is all that linking them takes.
Seconds ArcFunctions::time_or_function(Expansion expansion, Window window, size_t level, Function& out) {
    count_step();
    switch (expansion.kind()) {
        case Expansion::Kind::road: {
            note(expansion);
            const RoadRecord& road = image_.roads[expansion.index()];
            const Seconds time = image_.functions().steady_time(road.curve, road.scale, window);
            if (time != never) return time;
            check_profile_window(window, image_.period());
            image_.functions().function(road.curve, road.scale, window, out);
            return never;
        }
        case Expansion::Kind::fixed:
            note(expansion);
            return image_.fixed[expansion.index()].travel_time;
        case Expansion::Kind::choice:
            check_profile_window(window, image_.period());
            of_choice(expansion, window, level, out);
            return never;
        default:
            const Pair parts = image_.parts_of(expansion);
            return time_or_function(parts.first, parts.second, window, level + 1, out);
    }
}

Seconds ArcFunctions::time_or_function(std::span<const Expansion> in_a_row, Window window, size_t level,
                                       Function& out) {
    if (in_a_row.size() == 1) return time_or_function(in_a_row[0], window, level, out);
    const size_t half = in_a_row.size() / 2;
    return time_or_function(in_a_row.first(half), in_a_row.subspan(half), window, level + 1, out);
}

template <class Part>
Seconds ArcFunctions::time_or_function(Part first, Part second, Window window, size_t level, Function& out) {
    const Seconds before = time_or_function(first, window, level, out);
    if (before != never) {
        const Seconds after =
            time_or_function(second, {window.from + before, window.to + before}, level, out);
        if (after != never) return before + after;
        // The ends must not move by a rounding.
        for (Point& p : out) p.departure = std::clamp(p.departure - before, window.from, window.to);
        out.front().departure = window.from;
        if (out.size() == 1 && window.length() > 0) out.push_back(out.front());
        out.back().departure = window.to;
        return never;
    }
    Scratch& own = scratch(level);
    // A road with a slope of exactly -1 may fall by a rounding.
    const Window entered{out.front().arrival, just_after(std::max(out.front().arrival, out.back().arrival))};
    if (const Seconds after = time_or_function(second, entered, level + 1, own.second); after != never) {
        for (Point& p : out) p.arrival += after;
        return never;
    }
    std::swap(out, own.first);
    counters_.process(own.first.size() + own.second.size());
    link(own.first, own.second, out);
    if (out.empty() || out.back().departure < window.to) throw_internal("functions are not FIFO");
    return never;
}

void ArcFunctions::of_parts(Pair parts, Window window, size_t level, Function& out) {
    window.to = std::max(window.from, window.to);
    const Seconds time = parts.second.exists()
                             ? time_or_function(parts.first, parts.second, window, level + 1, out)
                             : time_or_function(parts.first, window, level + 1, out);
    if (time != never) constant_function(time, window, out);
}

void ArcFunctions::of_choice(Expansion expansion, Window window, size_t level, Function& out) {
    const Window around{std::floor(window.from / stretch_unit) * stretch_unit,
                        (std::floor(window.to / stretch_unit) + 1) * stretch_unit};
    known_[expansion.index()].get(window, around, out,
                                  [&](Window part) { return merge_alternatives(expansion, part, level); });
}

Function ArcFunctions::merge_alternatives(Expansion expansion, Window window, size_t level) {
    const Seconds period = image_.period();
    const Seconds slot = period / slots_per_period;
    Scratch& own = scratch(level);
    const auto slot_at = [&](Seconds time) {
        return static_cast<uint32_t>(std::clamp<double>(time / slot, 0, last_slot));
    };
    Function best;
    for (double lap = std::floor(window.from / period); lap * period <= window.to; ++lap)
        image_.each_option_in(expansion, slot_at(window.from - lap * period - 1),
                              slot_at(window.to - lap * period + 1), [&](Validity validity, Pair option) {
                                  const Window part{
                                      std::max(window.from, lap * period + validity.from() * slot),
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
