#include "ttf/packed.h"

#include <cmath>
#include <cstring>

namespace tch {

bool Packed::sound() const {
    // Far above any sum of roads, and far below overflow.
    constexpr float largest = 1e20F;
    if (!(std::abs(scale.base) <= largest && scale.step >= 0 && scale.step <= largest) ||
        level_bits > most_level_bits)
        return false;
    if (corners.empty()) return true;
    const uint32_t time = ~level_mask();
    // Without an early exit, and four at a time: these are most of an image's bytes.
    using Four [[gnu::vector_size(16)]] = uint32_t;
    Four falls{};
    size_t i = 1;
    for (; i + 4 <= corners.size(); i += 4) {
        Four before;
        Four after;
        std::memcpy(&before, &corners[i - 1], sizeof before);
        std::memcpy(&after, &corners[i], sizeof after);
        falls |= (after & time) < (before & time);
    }
    for (; i < corners.size(); ++i) falls[0] |= (corners[i] & time) < (corners[i - 1] & time) ? 1 : 0;
    return (corners.front() & time) == 0 && (corners.back() & time) == full_period &&
           (falls[0] | falls[1] | falls[2] | falls[3]) == 0;
}

void Packed::function(Window window, Function& out) const {
    if (corners.empty()) return constant_function(scale.base, window, out);
    const uint32_t mask = level_mask();
    const double tick = period / full_period;
    const Seconds phase = phase_of(window.from, period);
    const Seconds start = window.from - phase;
    const uint32_t* at = segment(phase * (full_period / period));
    Seconds passed = 0;
    // Departures count from `start` until they are stored.
    const auto corner = [&] {
        const Seconds departure = passed + (*at >= full_period ? period : (*at & ~mask) * tick);
        return Point{departure, departure + scale.base + double{scale.step} * (*at & mask)};
    };
    const auto next_corner = [&] {
        if (++at == corners.data() + corners.size()) {
            at = corners.data();
            passed += period;
        }
        return corner();
    };
    const auto between = [](Point a, Point b, Seconds departure) {
        return a.departure < b.departure ? interpolate(a, b, departure) : a.arrival;
    };
    // An upper bound that shares the lower's corners may fall a little too fast. append() raises it.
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
