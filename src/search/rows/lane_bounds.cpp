#include "search/rows/lane_bounds.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace tch {
namespace {

constexpr int32_t part_bits = lane_count - 1;
constexpr size_t timed_lines = lane_count - 1;  // the line for all times is number 0
// In last places. It is more than a part's number can add, and than the roundings of one arc.
constexpr int32_t bits_slack = 16;
// More than the roundings of a line, as a share of the times in it.
constexpr double line_slack = 1e-5;
// A slope of 0 would make "not reached" no number, and a steep line is low for most of its part.
constexpr Window line_slopes{1e-3, 2};
constexpr float not_reached = Selection::no_arc;
constexpr int32_t not_reached_bits = std::bit_cast<int32_t>(not_reached);
constexpr std::array<size_t, 2> halves{0, lane_count};

TCH_LANES Ints bits_of(Floats times) { return reinterpret_cast<Ints>(times); }
TCH_LANES Floats floats_of(Ints bits) { return reinterpret_cast<Floats>(bits); }

}  // namespace

const LaneBounds::Lines LaneBounds::rough{{1, 1, 1, 1, 1, 1, 1, 1}, {}};
const LaneBounds::Lines LaneBounds::level{{1, 1, 1, 1, 1, 1, 1, 1}, {}};

LaneBounds::LaneBounds(Window window, Seconds cap)
    : window_(window),
      origin_(window.from - 1),
      parts_per_second_(static_cast<float>(timed_lines / window.length())),
      cap_bits_(std::bit_cast<int32_t>(static_cast<float>(std::min(cap - origin_, 1e37))) + bits_slack) {}

// Each line is the chord of its part, lowered until it clears the corners.
LaneBounds::Lines LaneBounds::lines_under(FunctionView lower, float least) const {
    Lines lines = level;
    const Seconds length = window_.length() / timed_lines;
    // A float may put a time that is this near to a part's end in the next.
    const Seconds overlap = line_slack * (window_.length() + 1);
    // Past its end, FIFO leaves its last arrival as the bound.
    const auto point_at = [&](Seconds time, size_t& next) {
        while (next < lower.size() && lower[next].departure < time) ++next;
        return Point{time, next == lower.size() ? lower.back().arrival
                           : next == 0          ? lower.front().arrival
                                                : interpolate(lower[next - 1], lower[next], time)};
    };
    size_t first = 0;
    for (size_t part = 1; part <= timed_lines; ++part) {
        const Seconds end = window_.from + static_cast<double>(part) * length;
        const Point from = point_at(std::max(window_.from, end - length - overlap), first);
        size_t last = first;
        const Point to = point_at(end + overlap, last);
        const auto slope = static_cast<float>(std::clamp(
            (to.arrival - from.arrival) / (to.departure - from.departure), line_slopes.from, line_slopes.to));
        const auto base_at = [&](Point p) { return p.arrival - origin_ - slope * (p.departure - origin_); };
        Seconds base = std::min(base_at(from), base_at(to));
        for (size_t i = first; i < last; ++i) base = std::min(base, base_at(lower[i]));
        lines.slopes.at(part) = slope;
        lines.bases.at(part) =
            static_cast<float>(base - least - overlap - line_slack * (std::abs(base) + least));
    }
    return lines;
}

TCH_LANES Floats LaneBounds::encode(Floats times) const {
    // Nothing is reached before the window, whatever a bound says.
    const Ints lowered = (bits_of(greater(times, Floats{} + 1)) - bits_slack) & ~part_bits;
    const Floats place = greater((floats_of(lowered) - 1) * parts_per_second_, Floats{}) + 1;
    const Ints part = convert<int32_t>(lesser(place, Floats{} + lane_count)) & part_bits;
    return times < not_reached ? floats_of(lowered | part) : times;
}

TCH_LANES Floats LaneBounds::relative(const Seconds* times) const {
    return convert<float>(load(times) - origin_);
}

// By FIFO, a bound for an entry is one for every later entry too.
TCH_LANES Ints LaneBounds::bound(const Arc& arc, size_t half) const {
    const Floats entered = load(times_[arc.from].data() + half);
    return bits_of(pick(load(arc.lines->slopes.data()), bits_of(entered)) * entered +
                   (pick(load(arc.lines->bases.data()), bits_of(entered)) + arc.least));
}

// Whatever its number, a bound from here on is after the arrival.
TCH_LANES Ints LaneBounds::limit(const Seconds* arrivals) const {
    return lesser(((bits_of(relative(arrivals)) + bits_slack) | number_bits_) + 1, Ints{} + beyond_);
}

TCH_LANES void LaneBounds::keep(Node node, Floats first, Floats second) {
    store(times_[node].data(), encode(first));
    store(times_[node].data() + lane_count, encode(second));
    reached_[node] = mask_of(lesser(first, second) < not_reached) != 0 ? 1 : 0;
}

void LaneBounds::set(Node node, const ByRow<Seconds>& times) {
    in_lanes([&] { keep(node, relative(times.data()), relative(times.data() + lane_count)); });
}

std::span<const LaneBounds::Pick> LaneBounds::rank(std::span<const Arc> arcs) {
    arc_count_ = static_cast<uint32_t>(arcs.size());
    number_bits_ = static_cast<int32_t>(std::bit_ceil(arc_count_) - 1);
    beyond_ = (cap_bits_ | number_bits_) + 1;
    if (bounds_.size() < arc_count_) bounds_.resize(arc_count_);
#ifdef __x86_64__
    if (avx512_is_on()) return rank_in_one_vector(arcs);
#endif
    size_t count = 0;
    in_lanes([&] {
        const Ints time_bits = Ints{} + ~number_bits_;
        std::array<Ints, 2> least{Ints{} + not_reached_bits, Ints{} + not_reached_bits};
        std::array<Ints, 2> runner_up = least;
        Ints number{};
        ByRow<int32_t>* kept = bounds_.data();
        for (const Arc& arc : arcs) {
            __builtin_prefetch((&arc + arcs_ahead)->lines);
            const std::array<Ints, 2> found{(bound(arc, 0) & time_bits) | number,
                                            (bound(arc, lane_count) & time_bits) | number};
#pragma GCC unroll 2
            for (size_t i = 0; i < 2; ++i) {
                store(kept->data() + halves[i], found[i]);
                runner_up[i] = lesser(runner_up[i], greater(least[i], found[i]));
                least[i] = lesser(least[i], found[i]);
            }
            number += 1;
            ++kept;
        }
        for (size_t i = 0; i < 2; ++i) {
            store(least_.data() + halves[i], least[i]);
            store(runner_up_.data() + halves[i], runner_up[i]);
        }
        for (RowSet left = mask_of(least[0] < beyond_) | mask_of(least[1] < beyond_) << lane_count;
             left != 0;) {
            const int32_t arc = least_[std::countr_zero(left)] & number_bits_;
            const RowSet rows = left & (mask_of((least[0] & number_bits_) == arc) |
                                        mask_of((least[1] & number_bits_) == arc) << lane_count);
            picks_[count++] = {static_cast<uint32_t>(arc), rows};
            left &= ~rows;
        }
    });
    return {picks_.data(), count};
}

#ifdef __x86_64__
// The same steps, and so the same bits. All rows fit in one vector, and so do an arc's slopes and bases.
[[gnu::target("avx512f")]] std::span<const LaneBounds::Pick> LaneBounds::rank_in_one_vector(
    std::span<const Arc> arcs) {
    using Wide [[gnu::vector_size(sizeof(ByRow<int32_t>))]] = int32_t;
    constexpr __mmask16 all_rows = UINT16_MAX;
    Wide least = Wide{} + not_reached_bits;
    Wide runner_up = least;
    Wide number{};
    const Wide time_bits = Wide{} + ~number_bits_;
    ByRow<int32_t>* kept = bounds_.data();
    const ByRow<float>* times = times_.data();
    for (const Arc& arc : arcs) {
        __builtin_prefetch((&arc + arcs_ahead)->lines);
        const __m512 entered = _mm512_load_ps(times[arc.from].data());
        const __m512 lines = _mm512_load_ps(arc.lines);
        const Wide part = reinterpret_cast<Wide>(entered) & part_bits;
        const __m512 slopes = _mm512_maskz_permutexvar_ps(all_rows, reinterpret_cast<__m512i>(part), lines);
        const __m512 bases =
            _mm512_maskz_permutexvar_ps(all_rows, reinterpret_cast<__m512i>(part + (part_bits + 1)), lines);
        const Wide found =
            (reinterpret_cast<Wide>(slopes * entered + (bases + arc.least)) & time_bits) | number;
        std::memcpy((kept++)->data(), &found, sizeof found);
        const Wide higher = least > found ? least : found;
        runner_up = runner_up < higher ? runner_up : higher;
        least = least < found ? least : found;
        number += 1;
    }
    std::memcpy(least_.data(), &least, sizeof least);
    std::memcpy(runner_up_.data(), &runner_up, sizeof runner_up);
    size_t count = 0;
    for (RowSet left = _mm512_cmplt_epi32_mask(reinterpret_cast<__m512i>(least), _mm512_set1_epi32(beyond_));
         left != 0;) {
        const int32_t arc = least_[std::countr_zero(left)] & number_bits_;
        const RowSet rows = left & _mm512_cmpeq_epi32_mask(reinterpret_cast<__m512i>(least & number_bits_),
                                                           _mm512_set1_epi32(arc));
        picks_[count++] = {static_cast<uint32_t>(arc), rows};
        left &= ~rows;
    }
    return {picks_.data(), count};
}
#endif

void LaneBounds::settle(Node node) {
    in_lanes([&] {
        const auto least = [&](size_t half) __attribute__((always_inline)) {
            const Ints bits = load(least_.data() + half);
            return floats_of(bits < beyond_ ? bits & ~number_bits_ : Ints{} + not_reached_bits);
        };
        keep(node, least(0), least(lane_count));
    });
}

std::span<const LaneBounds::Pick> LaneBounds::rivals(const ByRow<Seconds>& arrivals) {
    if (picks_.size() < arc_count_) picks_.resize(arc_count_);
    size_t count = 0;
    in_lanes([&] {
        const std::array<Ints, 2> limits{limit(arrivals.data()), limit(arrivals.data() + lane_count)};
        const auto under = [&](const ByRow<int32_t>& bounds, size_t i) __attribute__((always_inline)) {
            const Ints own = load(bounds.data() + halves[i]);
            return mask_of((own < limits[i]) & (own != load(least_.data() + halves[i]))) << halves[i];
        };
        if ((under(runner_up_, 0) | under(runner_up_, 1)) == 0) return;
        for (uint32_t arc = 0; arc < arc_count_; ++arc) {
            picks_[count] = {arc, under(bounds_[arc], 0) | under(bounds_[arc], 1)};
            count += picks_[count].rows != 0 ? 1 : 0;
        }
    });
    return {picks_.data(), count};
}

RowSet LaneBounds::may_beat(const Arc& arc, const ByRow<Seconds>& arrivals) const {
    RowSet rows = 0;
    in_lanes([&] {
        for (const size_t half : halves)
            rows |= mask_of(bound(arc, half) < limit(arrivals.data() + half)) << half;
    });
    return rows;
}

}  // namespace tch
