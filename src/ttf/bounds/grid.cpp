#include "ttf/bounds/grid.h"

#include "base/invariant.h"
#include "ttf/imai_iri.h"

namespace tch {
namespace {

// A result moves outward by this share, which is more than a few roundings of a float.
constexpr float safety = 1e-6F;
// A sample that would have to move by more than this share lies at a jump, where other rules lose less.
constexpr float roughness = 0.25F;
constexpr float endless = std::numeric_limits<float>::infinity();

constexpr float sign_of(Side side) { return side == Side::lower ? 1 : -1; }

float outward(double time, Side side) {
    return static_cast<float>(side == Side::lower ? std::max(0.0, time * (1 - safety))
                                                  : time * (1 + safety) + margin);
}

template <Side side>
TCH_LANES Floats outer(Floats a, Floats b) {
    return side == Side::lower ? lesser(a, b) : greater(a, b);
}

// Moves two samples outward until their line clears a corner, which lies `share` of the way between them.
// That cannot spoil the lines on their other sides.
void clear_corner(float* ends, double share, Seconds corner, Side side) {
    const double sign = sign_of(side);
    const std::array<double, 2> value{sign * ends[0], sign * ends[1]};
    const std::array<double, 2> weight{1 - share, share};
    const double goal = sign * corner;
    const double excess = value[0] * weight[0] + value[1] * weight[1] - goal;
    if (excess <= 0) return;
    const size_t near = share > 0.5 ? 1 : 0;
    const size_t low = value[1] < value[0] ? 1 : 0;
    const double extreme = std::min(goal, value[low]);
    if (const double moved = value[near] - excess / weight[near];
        extreme - moved <= roughness * std::abs(extreme)) {
        ends[near] = outward(sign * moved, side);
    } else if (value[low] < goal) {
        ends[1 - low] = outward(sign * (value[low] + (goal - value[low]) / weight[1 - low]), side);
    } else {
        ends[0] = ends[1] = outward(corner, side);
    }
}

template <Side side>
TCH_LANES void halve_lanes(const float* fine, size_t count, float* out) {
    // A line's two ends both give way by its excess over the sample between. Each keeps the outer of its two.
    const auto ends = [](const float* at, Floats& left, Floats& right) __attribute__((always_inline)) {
        left = every_other(at);
        right = every_other(at + 2);
        const Floats middle = every_other(at + 1);
        const Floats shift = outer<side>(middle - (left + right) * 0.5F, Floats{});
        const Floats extreme = outer<side>(outer<side>(left, right), middle);
        const Ints rough = shift * -sign_of(side) > extreme * roughness;
        left = (rough ? extreme : left + shift) * (1 - sign_of(side) * safety);
        right = (rough ? extreme : right + shift) * (1 - sign_of(side) * safety);
    };
    float carried = fine[0];
    for (size_t j = 0; j < count; j += lane_count) {
        Floats left;
        Floats right;
        ends(fine + 2 * j, left, right);
        store(out + j, outer<side>(left, Floats{carried, right[0], right[1], right[2], right[3], right[4],
                                                right[5], right[6]}));
        carried = right[lane_count - 1];
    }
}

template <Side side>
TCH_LANES void extremes_of_lanes(float* values, size_t count, unsigned halvings, float* out) {
    for (size_t j = 0; j < count; j += lane_count)
        store(values + j, outer<side>(load(values + j), load(values + j + 1)));
    for (; halvings > 0; --halvings) {
        count /= 2;
        for (size_t j = 0; j < count; j += lane_count)
            store(values + j, outer<side>(every_other(values + 2 * j), every_other(values + 2 * j + 1)));
    }
    std::copy_n(values, count, out);
}

// Where in the second part a vehicle enters, in samples after its own departure.
float pace_of(Spacing spacing, Side side) {
    return static_cast<float>((1 - sign_of(side) * safety / 3) / spacing.seconds());
}

// Each new sample lies on the outer of the two lines that meet at the second part's nearest sample. A line
// between two new ones then clears the corners at both their nearest samples. Where it passes others, or the
// two lines part steeply, it is fitted corner by corner.
template <Side side>
class Linker {
  public:
    // second[j] is the sample at the departure of first[j], and may lie before its array.
    Linker(float* first, size_t count, const float* second, ptrdiff_t offset, float pace)
        : first_(first), count_(count), second_(second), offset_(offset), pace_(pace) {}

    TCH_LANES void run() {
        Last last{};
        for (size_t j = 0; j < count_; j += lane_count) {
            const Floats time = load(first_ + j);
            const Floats place = time * pace_;
            const Ints nearest = convert<int32_t>(place + 0.5F);
            const Floats past = place - convert<float>(nearest);
            if (j == 0) last = {time[0], nearest[0], false};
            const bool even = !any(nearest != last.nearest);
            const Around at = even ? around(j, last.nearest) : around_each(j, nearest);

            const Floats left = (at.middle - at.before) * past;
            const Floats right = (at.after - at.middle) * past;
            const Floats sum = time + at.middle;
            const Floats straight = past < 0 ? left : right;
            const Floats bent = outer<side>(left, right);
            const Ints rough = (straight - bent) * sign_of(side) > (sum + straight) * roughness;
            const Floats rounding = (sum + (at.before + at.after) * 0.25F) * (sign_of(side) * safety);
            store(first_ + j, greater(sum + (rough ? straight : bent) - rounding, Floats{}));

            const bool had_rough = last.rough;
            const float time_before = last.time;
            uint32_t unfit = 0;
            if (!even) {
                const Ints moved = nearest - Ints{last.nearest, nearest[0], nearest[1], nearest[2],
                                                  nearest[3],   nearest[4], nearest[5], nearest[6]};
                unfit = mask_of((moved > 0) | (moved < -1));
            }
            const uint32_t rough_lanes = any(rough) ? mask_of(rough) : 0;
            unfit |= rough_lanes | (rough_lanes << 1U) % (1U << lane_count) | (had_rough ? 1 : 0);
            last = {time[lane_count - 1], nearest[lane_count - 1], rough_lanes >> (lane_count - 1) != 0};
            if (unfit == 0) continue;
            std::array<float, lane_count + 1> times{time_before};
            store(times.data() + 1, time);
            fit_lines(j, unfit, times);
        }
    }

  private:
    struct Last {
        float time;
        int32_t nearest;
        bool rough;
    };
    struct Around {
        Floats before;
        Floats middle;
        Floats after;
    };

    TCH_LANES Around around(size_t j, int32_t nearest) const {
        const float* at = second_ + (static_cast<ptrdiff_t>(j) + nearest - offset_);
        return {load(at - 1), load(at), load(at + 1)};
    }

    // Lanes seldom differ by more than one.
    TCH_LANES Around around_each(size_t j, Ints nearest) const {
        Around at = around(j, nearest[0]);
        for (uint32_t left = mask_of(nearest != nearest[0]); left != 0;) {
            const int32_t next = nearest[std::countr_zero(left)];
            const Ints same = nearest == next;
            const Around other = around(j, next);
            at = {same ? other.before : at.before, same ? other.middle : at.middle,
                  same ? other.after : at.after};
            left &= ~mask_of(same);
        }
        return at;
    }

    // The lines that end at these lanes. `times` are the first part's, from the sample before them.
    void fit_lines(size_t j, uint32_t lanes, const std::array<float, lane_count + 1>& times) const {
        for (; lanes != 0; lanes &= lanes - 1) {
            const auto lane = static_cast<size_t>(std::countr_zero(lanes));
            if (j + lane == 0 || j + lane >= count_) continue;
            const size_t start = j + lane - 1;
            const double from = times[lane] * pace_;
            const double to = 1.0 + times[lane + 1] * pace_;
            for (auto corner = static_cast<ptrdiff_t>(std::min(from, to)) + 1;
                 static_cast<double>(corner) < std::max(from, to); ++corner) {
                const double share = (static_cast<double>(corner) - from) / (to - from);
                const Seconds time = times[lane] * (1 - share) + times[lane + 1] * share +
                                     second_[static_cast<ptrdiff_t>(start) + corner - offset_];
                clear_corner(first_ + start, share, time * (1 - sign_of(side) * safety), side);
            }
        }
    }

    float* first_;
    size_t count_;
    const float* second_;
    ptrdiff_t offset_;
    float pace_;
};

}  // namespace

void Samples::close(Side side) {
    float& last = values_[count_ - 1];
    values_[0] = last = side == Side::lower ? std::min(values_[0], last) : std::max(values_[0], last);
}

Window Samples::range() {
    pad(values_[0]);
    Window range{never, -never};
    in_lanes([&] {
        Floats least = Floats{} + endless;
        Floats most = -least;
        for (size_t j = 0; j < count_; j += lane_count) {
            least = lesser(least, load(data() + j));
            most = greater(most, load(data() + j));
        }
        for (size_t i = 0; i < lane_count; ++i)
            range = {std::min<Seconds>(range.from, least[i]), std::max<Seconds>(range.to, most[i])};
    });
    return range;
}

Seconds Samples::mean() {
    pad(0);
    Seconds total = 0;
    in_lanes([&] {
        Floats even{};
        Floats odd{};
        for (size_t j = 1; j < count_; j += 2 * lane_count) {
            even += load(data() + j);
            odd += load(data() + j + lane_count);
        }
        for (size_t i = 0; i < lane_count; ++i) total += even[i] + odd[i];
    });
    return total / static_cast<double>(count_ - 1);
}

void sample(FunctionView f, Seconds period, Side side, GridPart stretch, Samples& out) {
    TCH_ASSERT(stretch.count >= 2 && f.front().departure == 0 && f.back().departure == period);
    float* values = out.reset(stretch.count);
    const Seconds step = stretch.spacing.seconds();
    const double per_second = 1 / step;
    const auto last = static_cast<double>(stretch.count - 1);
    const Seconds phase = phase_of(static_cast<double>(stretch.first) * step, period);
    const size_t start = corners_until(f, phase);
    // Calls visit(a corner, the next), with departures in samples, until one lies past the end.
    const auto each_line = [&](auto visit) __attribute__((always_inline)) {
        Seconds origin = phase;
        Sample before{(f[start - 1].departure - origin) / step, f[start - 1].travel_time()};
        for (size_t i = start; before.time <= last; ++i) {
            if (i == f.size()) {
                i = 0;
                origin -= period;
            }
            const Sample after{(f[i].departure - origin) * per_second, f[i].travel_time()};
            visit(before, after);
            before = after;
        }
    };
    in_lanes([&] {
        size_t j = 0;
        each_line([&](Sample a, Sample b) __attribute__((always_inline)) {
            const auto end =
                static_cast<size_t>(static_cast<int64_t>(std::min(last, std::max(b.time, 0.0)))) + 1;
            if (j >= end) return;
            const double slope = b.time > a.time ? (b.value - a.value) / (b.time - a.time) : 0;
            const double first = a.value + slope * (static_cast<double>(j) - a.time);
            const float start_value =
                outward(first + sign_of(side) * -safety * std::max(a.value, b.value), side);
            const auto rise = static_cast<float>(end - j > 1 ? slope : 0);
            for (Floats k{0, 1, 2, 3, 4, 5, 6, 7}; j < end; j += lane_count, k += lane_count)
                store(values + j, greater(start_value + rise * k, Floats{}));
            j = end;
        });
    });
    each_line([&](Sample /*before*/, Sample corner) {
        if (corner.time < 0 || corner.time > last) return;
        const auto line = static_cast<int64_t>(std::min(corner.time, last - 1));
        clear_corner(values + line, corner.time - static_cast<double>(line), std::max(0.0, corner.value),
                     side);
    });
}

void halve(Samples& fine, Side side, Samples& out) {
    TCH_ASSERT(fine.size() % 2 == 1);
    fine.pad(fine[fine.size() - 1]);
    const size_t count = fine.size() / 2 + 1;
    float* values = out.reset(count);
    in_lanes([&] {
        side == Side::lower ? halve_lanes<Side::lower>(fine.data(), count, values)
                            : halve_lanes<Side::upper>(fine.data(), count, values);
    });
}

void find_extremes(Samples& samples, Side side, unsigned halvings, Samples& out) {
    const size_t lines = samples.size() - 1;
    float* values = out.reset(lines >> halvings);
    in_lanes([&] {
        side == Side::lower ? extremes_of_lanes<Side::lower>(samples.data(), lines, halvings, values)
                            : extremes_of_lanes<Side::upper>(samples.data(), lines, halvings, values);
    });
}

void add(Samples& samples, Seconds time, Side side) {
    in_lanes([values = samples.data(), count = samples.size(), added = outward(time, side),
              scale = 1 - sign_of(side) * safety] {
        for (size_t j = 0; j < count; j += lane_count) store(values + j, (load(values + j) + added) * scale);
    });
}

GridPart stretch_entered(GridPart first, Window times) {
    const auto least = static_cast<int64_t>(times.from / first.spacing.seconds()) - 1;
    const auto most = static_cast<int64_t>(times.to / first.spacing.seconds()) + 3;
    return {first.spacing, first.first + least, first.count + static_cast<size_t>(most - least)};
}

void link(Samples& first, GridPart stretch, Samples& second, GridPart entered, Side side) {
    first.pad(first[first.size() - 1]);
    const ptrdiff_t offset = entered.first - stretch.first;
    const float pace = pace_of(stretch.spacing, side);
    in_lanes([&] {
        side == Side::lower
            ? Linker<Side::lower>(first.data(), first.size(), second.data(), offset, pace).run()
            : Linker<Side::upper>(first.data(), first.size(), second.data(), offset, pace).run();
    });
}

void to_function(const Samples& samples, Spacing spacing, Side side, Function& out) {
    const size_t count = samples.size() - 1;
    const Seconds step = spacing.seconds();
    Vector<Seconds> times(samples.data(), samples.data() + count);
    // The second lap carries it across the period's end.
    for (size_t k = 0; k < 2 * count; ++k) {
        const size_t i = side == Side::lower ? (2 * count - 1 - k) % count : k % count;
        Seconds& later = times[(i + 1) % count];
        if (side == Side::lower)
            times[i] = std::min(times[i], later + step);
        else
            later = std::max(later, times[i] - step);
    }
    out.clear();
    for (size_t i = 0; i <= count; ++i) {
        const Seconds departure = static_cast<double>(i) * step;
        append(out, {departure, departure + times[i % count]});
    }
}

}  // namespace tch
