#include "search/arcs/arc_functions.h"

#include "base/checkpoint.h"
#include "base/invariant.h"
#include "traffic/traffic.h"

namespace tch {
namespace {

// A choice is worked out in whole multiples of this, which bounds how often that can happen.
constexpr Seconds stretch_unit = 32;
constexpr size_t few_corners = 8;
constexpr size_t most_to_drive_on = 16;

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
    if (record.form != ArcRecord::Form::function) return of_option({record.expansion, {}}, window, 0, out);
    note(record.expansion);
    check_profile_window(window, image_.period());
    image_.functions().function(image_.own_curve(record), 1, window, out);
}

void ArcFunctions::exact(std::span<const Expansion> in_a_row, Window window, Function& out) {
    steps_ = 0;
    const Seconds time = time_or_function(in_a_row, window, 0, out);
    if (time != never) constant_function(time, window, out);
}

FunctionView ArcFunctions::exact_around(ArcId arc, Window window) {
    // Bounds on the entries differ by a small share of the trip so far.
    constexpr Seconds room = 60;
    if (const auto* known = short_arcs_.find(arc)) {
        const FunctionView f = FunctionView(short_corners_).subspan(known->first, known->second);
        if (f.front().departure <= window.from && f.back().departure >= window.to) return f;
        window = {std::min(window.from, f.front().departure), std::max(window.to, f.back().departure)};
    }
    exact(arc, {window.from - room, window.to + room}, lower_);
    short_arcs_.set(arc, {short_corners_.size(), lower_.size()});
    short_corners_.insert(short_corners_.end(), lower_.begin(), lower_.end());
    return lower_;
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
        case Expansion::Kind::road:
        case Expansion::Kind::run:
            note(expansion);
            return of_roads(expansion.first_road(), expansion.road_count(), window, level, out);
        case Expansion::Kind::fixed:
            note(expansion);
            return image_.fixed[expansion.index()].travel_time;
        case Expansion::Kind::choice:
            check_profile_window(window, image_.period());
            return of_choice(expansion, window, level, out);
        default:
            return of_parts(image_.pairs[expansion.index()], window, level, out);
    }
}

// Constant roads are added up, and so are roads with one curve of speeds: to drive one distance and then
// another is to drive their sum. A run that holds more than that is cut where it changes, near its middle.
Seconds ArcFunctions::of_roads(RoadId first, uint32_t count, Window window, size_t level, Function& out) {
    const Curves& curves = image_.functions();
    const RoadRecord* roads = &image_.roads[first];
    const auto joins = [&](uint32_t i) {
        return roads[i].curve == roads[i - 1].curve &&
               (roads[i].curve == no_curve || curves.has_shape(roads[i].curve, Shape::speeds));
    };
    if (count > 1 && count < most_to_drive_on - 2 && curves.has_shape(roads->curve, Shape::times))
        return time_or_function(Expansion::of_roads(first, 1), Expansion::of_roads(first + 1, count - 1),
                                window, level + 1, out);
    for (uint32_t tried = 0; tried + 1 < count; ++tried) {
        const uint32_t cut = tried % 2 == 0 ? count / 2 - tried / 2 : count / 2 + (tried + 1) / 2;
        if (joins(cut)) continue;
        return time_or_function(Expansion::of_roads(first, cut),
                                Expansion::of_roads(first + cut, count - cut), window, level + 1, out);
    }
    double scale = 0;
    for (uint32_t i = 0; i < count; ++i) scale += roads[i].scale;
    if (roads->curve != no_curve) check_profile_window(window, image_.period());
    return curves.time_or_function(roads->curve, scale, window, out);
}

// While a function has few corners, roads with curves of times are added to it one by one. Fails for any
// others.
bool ArcFunctions::drive_on(Expansion expansion, Function& f, Function& spare) {
    if (!expansion.is_roads() || f.size() + expansion.road_count() > most_to_drive_on) return false;
    const Curves& curves = image_.functions();
    const auto roads = image_.roads.subspan(expansion.first_road(), expansion.road_count());
    const auto fits = [&](const RoadRecord& road) {
        return road.curve == no_curve || curves.has_shape(road.curve, Shape::times);
    };
    if (!std::ranges::all_of(roads, fits)) return false;
    note(expansion);
    for (const RoadRecord& road : roads) {
        if (road.curve == no_curve) {
            for (Point& p : f) p.arrival += road.scale;
            continue;
        }
        check_profile_window(arrivals(f), image_.period());
        counters_.process(f.size());
        curves.drive_on(f, road.curve, road.scale, spare);
        std::swap(f, spare);
    }
    return true;
}

Seconds ArcFunctions::time_or_function(std::span<const Expansion> in_a_row, Window window, size_t level,
                                       Function& out) {
    if (in_a_row.size() == 2) return time_or_function(in_a_row[0], in_a_row[1], window, level + 1, out);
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
    if constexpr (std::is_same_v<Part, Expansion>)
        if (drive_on(second, out, own.first)) return never;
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
    // Where both parts change their speeds alike, the corners between them cancel.
    if (out.size() > few_corners) drop_collinear(out);
    return never;
}

Seconds ArcFunctions::of_parts(Pair parts, Window window, size_t level, Function& out) {
    return parts.second.exists() ? time_or_function(parts.first, parts.second, window, level + 1, out)
                                 : time_or_function(parts.first, window, level + 1, out);
}

void ArcFunctions::of_option(Pair parts, Window window, size_t level, Function& out) {
    window.to = std::max(window.from, window.to);
    if (const Seconds time = of_parts(parts, window, level, out); time != never)
        constant_function(time, window, out);
}

// Calls visit(option, a part of the window on which it may be best).
template <class Visit>
void ArcFunctions::each_option_on(Expansion expansion, Window window, Visit visit) const {
    const Seconds period = image_.period();
    const Seconds slot = period / slots_per_period;
    const auto slot_at = [&](Seconds time) {
        return static_cast<uint32_t>(std::clamp<double>(time / slot, 0, last_slot));
    };
    for (Seconds lap = std::floor(window.from / period) * period; lap <= window.to; lap += period)
        image_.each_option_in(expansion, slot_at(window.from - lap - 1), slot_at(window.to - lap + 1),
                              [&](Validity validity, Pair option) {
                                  const Window part{std::max(window.from, lap + validity.from() * slot),
                                                    std::min(window.to, lap + (validity.to() + 1) * slot)};
                                  if (part.from <= part.to) visit(option, part);
                              });
}

Seconds ArcFunctions::of_choice(Expansion expansion, Window window, size_t level, Function& out) {
    const Window around{std::floor(window.from / stretch_unit) * stretch_unit,
                        (std::floor(window.to / stretch_unit) + 1) * stretch_unit};
    Stretches* const* known = known_.find(expansion.index());
    if (known == nullptr) {
        // Mostly one option is listed for the whole window, and then the choice is a mere pair.
        std::optional<Pair> only;
        bool several = false;
        each_option_on(expansion, window, [&](Pair option, Window /*part*/) {
            several = several || (only && *only != option);
            only = option;
        });
        if (only && !several) return of_parts(*only, window, level, out);
        if (known_count_ == stretches_.size()) stretches_.push_back(std::make_unique<Stretches>());
        stretches_[known_count_]->clear();
        known_.set(expansion.index(), stretches_[known_count_++].get());
        known = known_.find(expansion.index());
    }
    (*known)->get(window, around, out,
                  [&](Window part) { return merge_alternatives(expansion, part, level); });
    return never;
}

FunctionView ArcFunctions::merge_alternatives(Expansion expansion, Window window, size_t level) {
    Scratch& own = scratch(level);
    Function& best = own.best;
    best.clear();
    each_option_on(expansion, window, [&](Pair option, Window part) {
        of_option(option, part, level, own.part);
        counters_.process(best.size() + own.part.size());
        if (!best.empty()) minimum(best, own.part, own.merged);
        std::swap(best, best.empty() ? own.part : own.merged);
    });
    if (best.empty() || best.front().departure != window.from || best.back().departure != window.to)
        throw_internal("shortcuts leave a time of day without a route");
    drop_collinear(best);
    return best;
}

}  // namespace tch
