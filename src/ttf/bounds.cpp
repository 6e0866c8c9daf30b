#include "ttf/bounds.h"

#include <cmath>

namespace tch {
namespace {

// Far above any sum of roads, and far below overflow.
constexpr float largest_number = 1e20F;

bool sound(Bounds::Scale scale) {
    return std::abs(scale.base) <= largest_number && scale.step >= 0 && scale.step <= largest_number;
}

bool sound(std::span<const uint32_t> corners, uint32_t mask) {
    if (corners.size() < 2 || (corners.front() & ~mask) != 0 || (corners.back() & ~mask) != Bounds::full_period)
        return false;
    return std::is_sorted(corners.begin(), corners.end(),
                          [=](uint32_t a, uint32_t b) { return (a & ~mask) < (b & ~mask); });
}

}  // namespace

size_t Bounds::check(std::span<const uint32_t> words) {
    if (words.size() < header_words) return 0;
    const Bounds bounds(words.data(), day);
    const Header& header = bounds.header_;
    if (!sound(header.lower) || !sound(header.upper) || header.shape % own_upper_flag > most_level_bits) return 0;
    const bool own_upper = (header.shape & own_upper_flag) != 0;
    if (bounds.corner_count() == 0) return own_upper ? 0 : header_words;

    size_t length = header_words + bounds.corner_count();
    if (length > words.size() || !sound(bounds.corners(Side::lower), bounds.level_mask())) return 0;
    if (!own_upper) return length;
    if (length == words.size()) return 0;
    length += size_t{1} + words[length];
    return length <= words.size() && sound(bounds.corners(Side::upper), bounds.level_mask()) ? length : 0;
}

void Bounds::function(Side side, Window window, Function& out) const {
    const Scale scale = side == Side::lower ? header_.lower : header_.upper;
    const std::span<const uint32_t> words = corners(side);
    if (words.empty()) return constant_function(scale.base, window, out);
    const uint32_t mask = level_mask();
    const double tick = period_ / full_period;
    const Seconds phase = phase_of(window.from, period_);
    const Seconds start = window.from - phase;
    const uint32_t* at = segment(words, phase * (full_period / period_));
    Seconds passed = 0;
    // Departures count from `start` until they are stored.
    const auto corner = [&] {
        const Seconds departure = passed + (*at >= full_period ? period_ : (*at & ~mask) * tick);
        return Point{departure, departure + scale.base + double{scale.step} * (*at & mask)};
    };
    const auto next_corner = [&] {
        if (++at == words.data() + words.size()) {
            at = words.data();
            passed += period_;
        }
        return corner();
    };
    const auto between = [](Point a, Point b, Seconds departure) {
        return a.departure < b.departure ? interpolate(a, b, departure) : a.arrival;
    };
    // Shared corners are FIFO at the lower bound's step. At the upper's they may fall a little too fast,
    // and append() raises them, which keeps the bound.
    out.clear();
    Point before = corner();
    Point after = next_corner();
    append(out, {window.from, start + between(before, after, phase)});
    for (const Seconds end = window.to - start; after.departure <= end; after = next_corner()) {
        append(out, {start + after.departure, start + after.arrival});
        before = after;
    }
    append(out, {window.to, start + between(before, after, window.to - start)});
}

float float_below(double value) {
    const auto near = static_cast<float>(value);
    return near <= value ? near : std::nextafter(near, -std::numeric_limits<float>::infinity());
}

float float_above(double value) { return -float_below(-value); }

}  // namespace tch
