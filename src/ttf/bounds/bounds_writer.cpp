#include "ttf/bounds/bounds_writer.h"

#include <bit>
#include <cmath>

#include "base/error.h"

namespace tch {
namespace {

// However far apart the working bounds are, approximation gets this share of epsilon.
constexpr double least_of_epsilon = 0.4;
// Rounding to levels may use up this share of the band.
constexpr double rounding_share = 1.0 / 16;
constexpr unsigned fewest_level_bits = 6;
// Bounds share their corners unless that puts them this many times farther apart than planned.
constexpr double tolerated_widening = 2.5;
// Relative gaps are taken of at least this, so that a time near zero does not make them infinite.
constexpr Seconds shortest_time = 0.1;

// The mean of the gap between two periodic functions, relative to the lower.
double relative_gap(FunctionView lower, FunctionView upper) {
    const Seconds mean = mean_travel_time(lower);
    return std::max(0.0, mean_travel_time(upper) - mean) / std::max(mean, shortest_time);
}

}  // namespace

std::span<const uint32_t> BoundsWriter::write(FunctionView lower, FunctionView upper) {
    const Window range{std::max(0.0, travel_times(lower).from), std::max(0.0, travel_times(upper).to)};
    record_.assign(Bounds::header_words, 0);
    header_ = {{float_below(range.from), 0}, {float_above(range.to), 0}, 0};
    if (std::isinf(epsilon_) || range.length() <= epsilon_ * range.from) {
        store_header();
        return record_;
    }

    const double gap = relative_gap(lower, upper);
    const double width = std::max(epsilon_ * (1 - 2 * rounding_share) - gap, least_of_epsilon * epsilon_);
    add_lower(lower, range, {width / (1 + width), 0});

    // Each bound is measured against the function that it must enclose, so nothing rests on the fit.
    Seconds excess = 0;
    compare(lower, Side::lower,
            [&](Seconds stored, Seconds working) { excess = std::max(excess, stored - working); });
    if (excess > tie) header_.lower.base = float_below(header_.lower.base - excess);

    const Seconds slack = header_.lower.step + 3 * tick();
    double ratio = 1;
    compare(upper, Side::lower, [&](Seconds stored, Seconds working) {
        if (working - slack > ratio * stored) ratio = stored > 0 ? (working - slack) / stored : never;
    });
    if (ratio - 1 <= tolerated_widening * (width + gap)) {
        header_.upper = {float_above(header_.lower.base * ratio + slack),
                         float_above(header_.lower.step * ratio)};
    } else {
        const size_t count_at = record_.size();
        record_.push_back(0);
        header_.upper = add_corners(upper, Side::upper, {0, width / 2});
        record_[count_at] = static_cast<uint32_t>(record_.size() - count_at - 1);
        header_.shape |= Bounds::own_upper_flag;
        excess = 0;
        compare(upper, Side::upper,
                [&](Seconds stored, Seconds working) { excess = std::max(excess, working - stored); });
        if (excess > tie) header_.upper.base = float_above(header_.upper.base + excess);
    }
    store_header();
    return record_;
}

std::span<const uint32_t> BoundsWriter::approximate(FunctionView lower, FunctionView upper) {
    const Window range{std::max(0.0, travel_times(lower).from), std::max(0.0, travel_times(upper).to)};
    record_.assign(Bounds::header_words, 0);
    header_ = {{static_cast<float>(std::sqrt(range.from * range.to)), 0}, {}, 0};
    if (range.to > range.from * (1 + epsilon_) * (1 + epsilon_)) {
        const double half_gap = std::min(relative_gap(lower, upper), epsilon_) / 2;
        // Rounding lowers the corners.
        add_lower(lower, range,
                  {(epsilon_ * (1 - 4 * rounding_share) - 2 * half_gap) / (1 + epsilon_), epsilon_});
        header_.lower.base = std::max(0.0F, header_.lower.base);
    }
    store_header();
    return record_;
}

void BoundsWriter::add_lower(FunctionView lower, Window range, Band band) {
    choose_level_bits(range, band.under + band.over);
    header_.lower = add_corners(lower, Side::lower, band);
    const size_t count = record_.size() - Bounds::header_words;
    if (count >= size_t{1} << (32 - Bounds::count_shift))
        throw Error(Fault::limit, "a shortcut has too many corners");
    header_.shape |= static_cast<uint32_t>(count) << Bounds::count_shift;
}

void BoundsWriter::choose_level_bits(Window range, double width) {
    const double levels = range.length() / (rounding_share * width * std::max(range.from, shortest_time));
    const auto wanted = static_cast<uint32_t>(std::min(levels, double{(1U << Packed::most_level_bits) - 1}));
    const unsigned bits = std::max<unsigned>(fewest_level_bits, std::bit_width(wanted));
    level_mask_ = (1U << bits) - 1;
    header_.shape = bits;
}

// Fits a band beside f, and rounds the corners toward `side`. An arrival curve never falls, so it
// stays a lower bound when its corners move later or down, and an upper bound the other way.
Packed::Scale BoundsWriter::add_corners(FunctionView f, Side side, Band band) {
    const bool lower = side == Side::lower;
    gates_.clear();
    for (const Point p : f) {
        const Seconds value = p.travel_time();
        const Seconds size = std::max(value, shortest_time);
        gates_.push_back({p.departure, value - band.under * size, value + band.over * size});
    }
    // Pinning both ends alike keeps the bound whole across midnight.
    for (Gate* end : {&gates_.front(), &gates_.back()}) end->low = end->high = (end->low + end->high) / 2;
    const std::span<const Sample> samples = imai_iri_.fit(gates_);

    const Seconds tick = this->tick();
    const double ticks = Packed::full_period / (level_mask_ + 1.0);
    Window range{never, -never};
    for (const Sample s : samples) range = {std::min(range.from, s.value), std::max(range.to, s.value)};
    const float base = float_below(lower ? range.from - tick - margin : range.from);
    const float step = float_above((range.to + 2 * (tick + margin) - base) / level_mask_);

    const size_t start = record_.size();
    for (size_t i = 0; i < samples.size(); ++i) {
        const Sample s = samples[i];
        double at = lower ? std::ceil((s.time + margin) / tick) : std::floor((s.time - margin) / tick);
        at = i == 0 ? 0 : i + 1 == samples.size() ? ticks : std::clamp(at, 0.0, ticks);
        const double level = (s.value - (at * tick - s.time) - base) / step;
        const double rounded =
            std::clamp<double>(lower ? std::floor(level) : std::ceil(level), 0, level_mask_);
        record_.push_back(static_cast<uint32_t>(at) * (level_mask_ + 1) + static_cast<uint32_t>(rounded));
    }
    keep_fifo(std::span(record_).subspan(start), side, step);
    return {base, step};
}

// Where a bound falls faster than time passes, lowers the corner before or raises the one after.
// The second lap carries that across the period's end.
void BoundsWriter::keep_fifo(std::span<uint32_t> words, Side side, double step) const {
    const size_t n = words.size();
    const double levels_per_code = period_ / Packed::full_period / step;
    for (size_t k = 0; k < 2 * n; ++k) {
        const size_t i = side == Side::lower ? (2 * n - 1 - k) % n : k % n;
        uint32_t& earlier = words[i];
        uint32_t& later = words[i + 1 == n ? 0 : i + 1];
        if ((earlier & level_mask_) <= (later & level_mask_)) continue;
        const uint32_t elapsed = i + 1 == n ? 0 : (later & ~level_mask_) - (earlier & ~level_mask_);
        const double excess = (earlier & level_mask_) - (later & level_mask_) - elapsed * levels_per_code;
        if (excess <= 0) continue;
        if (side == Side::lower)
            earlier -= static_cast<uint32_t>(std::ceil(excess));
        else
            later += static_cast<uint32_t>(std::ceil(excess));
    }
}

// Calls visit(travel time of the stored bound, travel time of f) at every corner of either.
template <class Visit>
void BoundsWriter::compare(FunctionView f, Side side, Visit visit) {
    store_header();
    Bounds(record_.data(), period_)[side].function({0, period_}, decoded_);
    size_t i = 0;
    size_t j = 0;
    walk_together(decoded_, f, i, j, [&](Seconds departure, Seconds stored, Seconds working, bool, bool) {
        visit(stored - departure, working - departure);
    });
}

void BoundsWriter::store_header() { std::memcpy(record_.data(), &header_, sizeof header_); }

}  // namespace tch
