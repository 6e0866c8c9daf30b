// A shortcut's lower and upper bound in their stored form (paper, section 3).
//
// A record is a header and then one 32-bit word a corner: its time in the high bits, and its level in
// the low ones. How many bits the level gets follows the range of the function. A bound is
// base + step * level. Both bounds usually share the corners and differ in base and step; where the
// gap between them varies too much for that, as it does at a jump, the upper has corners of its own,
// after a word that counts them. A record without corners is the paper's min-max pair.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>

#include "ttf/function.h"
#include "ttf/simplify.h"

namespace tch {

class Bounds {
  public:
    struct Scale {
        float base;
        float step;
    };
    struct Header {
        Scale lower;
        Scale upper;
        uint32_t shape;  // corner count, level bits, and whether the upper has its own corners
    };
    static constexpr size_t header_words = sizeof(Header) / sizeof(uint32_t);
    static constexpr unsigned most_level_bits = 16;
    static constexpr unsigned count_shift = 6;
    static constexpr uint32_t own_upper_flag = 1U << 5U;
    // The time code of the period's end: the largest that leaves every level bit free.
    static constexpr uint32_t full_period = 0xFFFF0000;

    Bounds(const uint32_t* record, Seconds period) : corners_(record + header_words), period_(period) {
        std::memcpy(&header_, record, sizeof header_);
    }

    // The length in words of the record that starts `words`, or 0 if it is not safe to read.
    static size_t check(std::span<const uint32_t> words);

    template <Side side>
    Seconds travel_time(Seconds departure) const {
        const Scale scale = side == Side::lower ? header_.lower : header_.upper;
        const std::span<const uint32_t> words = corners(side);
        if (words.empty()) return scale.base;
        const double code = phase_of(departure, period_) * (full_period / period_);
        const uint32_t* at = segment(words, code);
        const uint32_t mask = level_mask();
        const double from = at[0] & ~mask;
        const double width = (at[1] & ~mask) - from;
        const double level = at[0] & mask;
        return scale.base + scale.step * (level + ((at[1] & mask) - level) * (code - from) / std::max(width, 1.0));
    }

    // No departure takes longer.
    Seconds most() const { return header_.upper.base + double{header_.upper.step} * level_mask(); }

    // One bound on a window, as a FIFO function.
    void function(Side side, Window window, Function& out) const;

    size_t corner_count() const { return header_.shape >> count_shift; }

  private:
    uint32_t level_mask() const { return (1U << (header_.shape % own_upper_flag)) - 1; }

    std::span<const uint32_t> corners(Side side) const {
        const size_t count = corner_count();
        if (side == Side::lower || (header_.shape & own_upper_flag) == 0) return {corners_, count};
        return {corners_ + count + 1, corners_[count]};
    }

    // The last corner at or before a time code, but never the very last.
    const uint32_t* segment(std::span<const uint32_t> words, double code) const {
        const uint32_t key = static_cast<uint32_t>(code) | level_mask();
        const uint32_t* at = words.data();
        for (size_t left = words.size() - 1; left > 1;) {
            const size_t half = left / 2;
            at += at[half] <= key ? half : 0;
            left -= half;
        }
        return at;
    }

    Header header_{};
    const uint32_t* corners_;
    Seconds period_;
};

// The nearest floats on either side.
float float_below(double value);
float float_above(double value);

}  // namespace tch
