// A shortcut's lower and upper bound in their stored form (paper, section 3): a header, then corners.
//
// Both bounds usually share the corners and differ in scale. Where the gap between them varies too much
// for that, as it does at a jump, the upper has corners of its own, after a word that counts them.
// A record without corners is the paper's min-max pair. sampled.h has the other form of record.
#pragma once

#include <cstring>

#include "ttf/bounds/sampled.h"
#include "ttf/packed.h"

namespace tch {

class Bounds {
  public:
    struct Header {
        Packed::Scale lower;
        Packed::Scale upper;
        uint32_t shape;  // corner count, whether the upper has its own corners, and level bits
    };
    static constexpr size_t header_words = sizeof(Header) / sizeof(uint32_t);
    static constexpr unsigned count_shift = 6;
    static constexpr uint32_t own_upper_flag = 1U << 5U;

    Bounds(const uint32_t* record, Seconds period) : corners_(record + header_words), period_(period) {
        std::memcpy(&header_, record, sizeof header_);
    }

    // The length in words of the record that starts `words`, or 0 if it is not safe to read.
    static size_t check(std::span<const uint32_t> words);

    Packed operator[](Side side) const {
        const size_t count = header_.shape >> count_shift;
        const unsigned level_bits = header_.shape % own_upper_flag;
        if (side == Side::lower) return {header_.lower, {corners_, count}, level_bits, period_};
        if ((header_.shape & own_upper_flag) == 0)
            return {header_.upper, {corners_, count}, level_bits, period_};
        return {header_.upper, {corners_ + count + 1, corners_[count]}, level_bits, period_};
    }

  private:
    Header header_{};
    const uint32_t* corners_;
    Seconds period_;
};

// Calls read(one bound of a record, in whichever form it has).
template <class Read>
[[gnu::always_inline]] inline auto read_bound(const uint32_t* record, Seconds period, Side side, Read read) {
    return Sampled::starts(record) ? read(Sampled(record, period, side)) : read(Bounds(record, period)[side]);
}

}  // namespace tch
