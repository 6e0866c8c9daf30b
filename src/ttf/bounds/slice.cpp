#include "ttf/bounds/slice.h"

#include <utility>

namespace tch {
namespace {

// A result moves outward by this share of the times in it, which is more than a few roundings of a float.
constexpr float float_slack = 1e-6F;
constexpr size_t parts = Slice::part_count;

constexpr float way_out(Side side) { return side == Side::lower ? -1 : 1; }

TCH_LANES Floats magnitude(Floats times) { return greater(times, -times); }

// A function's travel times on some departures: at their ends, and how far they stray from the line between.
struct Course {
    // `next` is a guess at the first corner after `from`, and is left at the first after `to`.
    [[gnu::always_inline]] Course(FunctionView f, Seconds from, Seconds to, size_t& next) {
        // Beyond its ends it is taken to go on as it is there.
        const auto time_at = [&](Seconds time) __attribute__((always_inline)) {
            return next == 0          ? f.front().travel_time()
                   : next == f.size() ? f.back().travel_time()
                                      : interpolate(f[next - 1], f[next], time) - time;
        };
        while (next > 0 && f[next - 1].departure >= from) --next;
        while (next < f.size() && f[next].departure < from) ++next;
        start = time_at(from);
        const size_t first = next;
        while (next < f.size() && f[next].departure <= to) ++next;
        end = time_at(to);
        range = {std::min(start, end), std::max(start, end)};
        if (first == next) return;
        const double slope = to > from ? (end - start) / (to - from) : 0;
        for (const Point p : f.subspan(first, next - first)) {
            const Seconds time = p.travel_time();
            const Seconds off = time - (start + slope * (p.departure - from));
            strays = {std::min(strays.from, off), std::max(strays.to, off)};
            range = {std::min(range.from, time), std::max(range.to, time)};
        }
    }

    // That line, moved until it clears the corners. At a jump a level one loses less.
    [[gnu::always_inline]] std::array<Seconds, 2> line(Side side) const {
        const Seconds off = side == Side::lower ? strays.from : strays.to;
        const Seconds level = side == Side::lower ? range.from : range.to;
        if (way_out(side) * (start + end + 2 * (off - level)) > 0) return {level, level};
        return {start + off, end + off};
    }

    Seconds start;
    Seconds end;
    Window strays{0, 0};
    Window range{};
};

// `clock` is a time of day that the result was worked out from, whose own rounding counts too.
float widened(Seconds time, Seconds clock, Side side) {
    return static_cast<float>(time +
                              way_out(side) * (float_slack * std::abs(time) + (just_after(clock) - clock)));
}

}  // namespace

void Slice::Bound::take_lower_lines(const Bound& other) {
    for (size_t i = 0; i < parts; ++i) {
        if (other.times[i] + other.times[parts + i] >= times[i] + times[parts + i]) continue;
        times[i] = other.times[i];
        times[parts + i] = other.times[parts + i];
    }
}

float Slice::Bound::sum(size_t first, size_t end) const {
    float total = 0;
    for (size_t i = first; i < end; ++i) total += times[i] + times[parts + i];
    return total;
}

Window Slice::Bound::range() const {
    const auto [least, most] = std::ranges::minmax(times);
    return {least, most};
}

Slice::Slice(Window window) : window_(window), width_(window.length() / parts) {
    for (size_t i = 0; i < parts; ++i) starts_[i] = window.from + static_cast<double>(i) * width_;
    starts_[parts] = window.to;
}

std::pair<size_t, size_t> Slice::parts_of(Window window) const {
    if (!(width_ > window_padding)) return {0, parts};
    size_t first = 0;
    size_t end = 1;
    for (size_t i = 1; i < parts; ++i) {
        first += starts_[i] <= window.from ? 1 : 0;
        end += starts_[i] < window.to ? 1 : 0;
    }
    return {first, std::max(end, first + 1)};
}

Window Slice::whole_parts(Window window) const {
    const auto [first, end] = parts_of(window);
    return {starts_[first], starts_[end]};
}

Slice::Bound Slice::steady(float travel_time) {
    Bound bound{};
    bound.times.fill(travel_time);
    return bound;
}

void Slice::cross(const Bound& entry, Seconds travel_time, Side side, Bound& out) {
    const float added = widened(travel_time, 0, side);
    const float share = way_out(side) * float_slack;
    in_lanes([&] {
        for (size_t i = 0; i < 2 * parts; i += lane_count)
            store(&out.times[i], entry[i] + added + share * magnitude(entry[i]));
    });
}

// A part's entries pass one of the arc's samples at most. Its line goes through the arc's times at its two
// ends, and then moves until it clears that sample.
bool Slice::cross(const Bound& entry, const Sampled& arc, Side side, Bound& out) const {
    const Seconds step = arc.spacing().seconds();
    const double origin = arc.place_of(window_.from);
    const float sign = way_out(side);
    Bound result;
    bool fits = true;
    in_lanes([&] {
        const auto per_second = static_cast<float>(1 / step);
        const auto width = static_cast<float>(width_);
        const Floats numbers{0, 1, 2, 3, 4, 5, 6, 7};
        for (size_t half = 0; half < parts && fits; half += lane_count) {
            const std::array<Floats, 2> before{entry[half], entry[parts + half]};
            const Floats departure = (numbers + static_cast<float>(half)) * width;
            // Entries move outward by more than their places are rounded. By FIFO that keeps them bounds.
            const Floats slack = (magnitude(before[0]) + magnitude(before[1]) + departure +
                                  static_cast<float>(lane_count * step + width_)) *
                                 (sign * float_slack);
            const std::array<Floats, 2> entered{(departure + before[0] + slack) * per_second,
                                                (departure + width + before[1] + slack) * per_second};
            const double lowest = origin + entered[0][0];
            if (!(lowest >= 0 && lowest < INT32_MAX)) return void(fits = false);
            const auto first = static_cast<uint32_t>(lowest);
            const auto shift = static_cast<float>(origin - first);
            const std::array<Floats, 2> place{entered[0] + shift, entered[1] + shift};
            const Floats low = lesser(place[0], place[1]);
            const Floats high = greater(place[0], place[1]);
            if (any(~((low >= 0) & (high < lane_count)))) return void(fits = false);
            const Ints corner = convert<int32_t>(high);
            const Ints passed = corner - convert<int32_t>(low);
            if (any(passed > 1)) return void(fits = false);

            const std::array<Floats, 2> samples = arc.nine_from(first);
            const Floats rises = samples[1] - samples[0];
            const auto time_at = [&](Floats at) __attribute__((always_inline)) {
                const Ints index = convert<int32_t>(at);
                return pick(samples[0], index) + pick(rises, index) * (at - convert<float>(index));
            };
            const std::array<Floats, 2> time{time_at(place[0]), time_at(place[1])};
            const Floats share =
                (convert<float>(corner) - place[0]) / (passed > 0 ? place[1] - place[0] : Floats{} + 1);
            const Floats at_corner = pick(samples[0], corner);
            const Floats off = sign * (at_corner - (time[0] + (time[1] - time[0]) * share));
            const Floats rounding = (time[0] + time[1] + at_corner + magnitude(pick(rises, corner)) +
                                     pick(samples[0], convert<int32_t>(low))) *
                                    float_slack;
            const Floats moved =
                sign * (greater(passed > 0 ? off : Floats{}, Floats{}) + rounding) + 3 * slack;
            store(&result.times[half], before[0] + time[0] + moved);
            store(&result.times[parts + half], before[1] + time[1] + moved);
        }
        if (fits) out = result;
    });
    return fits;
}

Window Slice::entered(const Bound& entry) const {
    Window range{never, -never};
    for (size_t i = 0; i < parts; ++i) {
        const Seconds first = starts_[i] + entry.times[i];
        const Seconds last = starts_[i + 1] + entry.times[parts + i];
        range = {std::min(range.from, std::min(first, last)), std::max(range.to, std::max(first, last))};
    }
    return {just_before(range.from), just_after(range.to)};
}

// As the sum of a line and a hinge at each corner. A hinge's chord strays from it most at the corner, and to
// the side to which it opens. This fails for many corners, or steep ones.
bool Slice::cross_gently(const Bound& entry, FunctionView arc, Side side, Bound& out) const {
    constexpr size_t most_corners = 12;
    constexpr double steepest = 4;
    if (arc.size() < 2 || arc.size() > most_corners) return false;
    std::array<float, most_corners> corners{};
    std::array<float, most_corners> bends{};
    double slope = 0;
    double bending = 0;
    for (size_t k = 0; k + 1 < arc.size(); ++k) {
        const double next =
            (arc[k + 1].travel_time() - arc[k].travel_time()) / (arc[k + 1].departure - arc[k].departure);
        corners[k] = static_cast<float>(arc[k].departure - window_.from);
        bends[k] = static_cast<float>(next - std::exchange(slope, next));
        bending += std::abs(bends[k]);
    }
    if (!(bending < steepest)) return false;
    const float sign = way_out(side);
    const Seconds reach =
        std::abs(arc.front().departure - window_.from) + departures(arc).length() + window_.length();
    const float base =
        widened(arc.front().travel_time() + sign * 8 * float_slack * bending * reach, window_.to, side);
    in_lanes([&] {
        const auto width = static_cast<float>(width_);
        for (size_t half = 0; half < parts; half += lane_count) {
            const std::array<Floats, 2> before{entry[half], entry[parts + half]};
            const Floats departure = (Floats{0, 1, 2, 3, 4, 5, 6, 7} + static_cast<float>(half)) * width;
            const std::array<Floats, 2> entered{departure + before[0], departure + width + before[1]};
            const Floats span =
                greater(magnitude(entered[1] - entered[0]), Floats{} + static_cast<float>(window_padding));
            std::array<Floats, 2> time{};
            Floats strays{};
            for (size_t k = 0; k + 1 < arc.size(); ++k) {
                const std::array<Floats, 2> past{entered[0] - corners[k], entered[1] - corners[k]};
                time[0] += greater(past[0], Floats{}) * bends[k];
                time[1] += greater(past[1], Floats{}) * bends[k];
                strays += greater(-past[0] * past[1], Floats{}) * std::max(0.0F, -sign * bends[k]);
            }
            const Floats moved = base + sign * (strays / span * (1 + 100 * float_slack) +
                                                static_cast<float>(bending * window_padding) +
                                                (magnitude(before[0]) + magnitude(before[1])) * float_slack);
            store(&out.times[half], before[0] + time[0] + moved);
            store(&out.times[parts + half], before[1] + time[1] + moved);
        }
    });
    return true;
}

// Entries follow a line, so a line beside the arc's times on their range bounds the exits.
void Slice::cross(const Bound& entry, FunctionView arc, Side side, Bound& out) const {
    if (cross_gently(entry, arc, side, out)) return;
    size_t next = 0;
    for (size_t i = 0; i < parts; ++i) {
        const std::array<Seconds, 2> before{entry.times[i], entry.times[parts + i]};
        const std::array<Seconds, 2> entered{starts_[i] + before[0], starts_[i + 1] + before[1]};
        const size_t first = entered[0] <= entered[1] ? 0 : 1;
        const std::array<Seconds, 2> line = Course(arc, entered[first], entered[1 - first], next).line(side);
        out.times[i] = widened(before[0] + line[first], entered[0], side);
        out.times[parts + i] = widened(before[1] + line[1 - first], entered[1], side);
    }
}

void Slice::enclose(FunctionView f, Bound& lower, Bound& upper) const {
    const auto [first, end] = parts_of(departures(f));
    size_t next = 0;
    for (size_t i = first; i < end; ++i) {
        const Course course(f, starts_[i], starts_[i + 1], next);
        const auto put = [&](Side side, Bound & bound) __attribute__((always_inline)) {
            const std::array<Seconds, 2> line = course.line(side);
            bound.times[i] = widened(line[0], window_.to, side);
            bound.times[parts + i] = widened(line[1], window_.to, side);
        };
        put(Side::lower, lower);
        put(Side::upper, upper);
    }
}

void Slice::find_under(const Bound& lower, const Bound& upper, Window within, Seconds short_gap,
                       Vector<Window>& out) const {
    out.clear();
    const auto [first, last] = parts_of(within);
    for (size_t i = first; i < last; ++i) {
        const Seconds start = double{lower.times[i]} - upper.times[i];
        const Seconds end = double{lower.times[parts + i]} - upper.times[parts + i];
        if (start >= 0 && end >= 0) continue;
        const Seconds crossing = start < 0 && end < 0 ? 0 : starts_[i] + width_ * start / (start - end);
        const Window under{
            std::max({within.from, starts_[i], start < 0 ? -never : crossing - window_padding}),
            std::min({within.to, starts_[i + 1], end < 0 ? never : crossing + window_padding})};
        if (!(under.from < under.to)) continue;
        if (!out.empty() && under.from <= out.back().to + short_gap)
            out.back().to = std::max(out.back().to, under.to);
        else
            out.push_back(under);
    }
}

}  // namespace tch
