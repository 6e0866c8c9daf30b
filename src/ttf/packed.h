// A periodic function in 4 bytes a corner: its time in the high bits of a word, and its level in the
// low ones. The travel time is base + step * level. How many bits the level gets follows the range of
// the function. Without corners, the travel time is always the base.
#pragma once

#include <cstdint>
#include <span>

#include "ttf/function.h"

namespace tch {

struct Packed {
    struct Scale {
        float base;
        float step;
    };
    static constexpr unsigned most_level_bits = 16;
    // The time code of the period's end: the largest that leaves every level bit free.
    static constexpr uint32_t full_period = 0xFFFF0000;

    Scale scale;
    std::span<const uint32_t> corners;
    unsigned level_bits;
    Seconds period;

    Seconds travel_time(Seconds departure) const {
        if (corners.empty()) return scale.base;
        const double code = phase_of(departure, period) * (full_period / period);
        const uint32_t* at = segment(code);
        const uint32_t mask = level_mask();
        const double from = at[0] & ~mask;
        const double width = (at[1] & ~mask) - from;
        const double level = at[0] & mask;
        return scale.base +
               scale.step * (level + ((at[1] & mask) - level) * (code - from) / std::max(width, 1.0));
    }

    Latest latest(Seconds arrival) const {
        if (corners.empty()) return {arrival - scale.base, 1};
        const uint32_t mask = level_mask();
        const double tick = period * (1.0 / full_period);
        const auto corner = [&](const uint32_t* word) {
            const Seconds departure = (*word & ~mask) * tick;
            return Point{departure, departure + scale.base + double{scale.step} * (*word & mask)};
        };
        const Seconds first = corner(corners.data()).arrival;
        const Seconds due = first + phase_of(arrival - first, period);
        // No departure after due - base is on time.
        const uint32_t* at =
            segment(std::clamp((due - scale.base) * (full_period / period), 0.0, double{full_period}));
        while (at != corners.data() && corner(at).arrival > due) --at;
        const Point late = corner(at + 1);
        return (late.arrival > due ? latest_between(corner(at), late, due) : latest_between(late, late, due))
            .later_by(arrival - due);
    }

    // On a window, and FIFO.
    void function(Window window, Function& out) const;

    // Whether it is safe to evaluate.
    bool sound() const;

  private:
    uint32_t level_mask() const { return (1U << level_bits) - 1; }

    // The last corner at or before a time code, but never the very last.
    const uint32_t* segment(double code) const {
        const uint32_t key = static_cast<uint32_t>(code) | level_mask();
        const uint32_t* at = corners.data();
        for (size_t left = corners.size() - 1; left > 1;) {
            const size_t half = left / 2;
            at += at[half] <= key ? half : 0;
            left -= half;
        }
        return at;
    }
};

// The nearest floats on either side.
float float_below(double value);
float float_above(double value);

}  // namespace tch
