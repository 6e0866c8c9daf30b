// A shortcut's two bounds in a byte and a quarter for each of some evenly spaced times: a header, the lower
// bound's levels, and for every four of those how many levels higher the upper bound lies.
// A travel time is base + step * level^2, which is finest near the least, where most times lie.
// Nothing is searched for, so reading a bound waits for memory once. Format 1 lacks this.
#pragma once

#include <cstring>

#include "ttf/bounds/grid.h"

namespace tch {

class Sampled {
  public:
    // The tag is a float that is not a number, which no record of corners starts with. Its other bits are the
    // step's highest, and the spacing.
    struct Header {
        static constexpr uint32_t tag_bits = 0x7FC00000;
        static constexpr uint32_t spacing_count = 16;
        static constexpr uint32_t step_shift = 9;

        // Rounds the step up.
        static Header of(Spacing spacing, float base, float step) {
            const uint32_t high = (std::bit_cast<uint32_t>(step) >> step_shift | (spacing_count - 1)) + 1;
            return {tag_bits | high | spacing.level, base};
        }
        Spacing spacing() const { return {tag % spacing_count}; }
        float step() const { return std::bit_cast<float>((tag - tag_bits - spacing().level) << step_shift); }

        uint32_t tag;
        float base;
    };
    static constexpr size_t header_words = sizeof(Header) / sizeof(uint32_t);
    static constexpr size_t levels_per_gap = 4;

    static bool starts(const uint32_t* record) {
        return record[0] - Header::tag_bits < 1U << (31 - Header::step_shift);
    }
    static size_t gaps_for(size_t count) { return (count + levels_per_gap - 1) / levels_per_gap; }
    static size_t words_for(size_t count) { return header_words + (count + gaps_for(count) + 3) / 4; }
    // The length in words of the record that starts `words`, or 0 if it is not safe to read.
    static size_t check(std::span<const uint32_t> words, Seconds period);

    Sampled(const uint32_t* record, Seconds period, Side side)
        : levels_(reinterpret_cast<const uint8_t*>(record + header_words)), period_(period), side_(side) {
        std::memcpy(&header_, record, sizeof header_);
        count_ = static_cast<uint32_t>(header_.spacing().count_in(period));
    }

    [[gnu::always_inline]] Seconds travel_time(Seconds departure) const {
        const double place = phase_of(departure, period_) * (count_ / period_);
        const uint32_t i = std::min(static_cast<uint32_t>(place), count_ - 1);
        const double before = height(i);
        return header_.base + header_.step() * (before + (height(next(i)) - before) * (place - i));
    }

    Latest latest(Seconds arrival) const;

    Spacing spacing() const { return header_.spacing(); }
    // In samples from the start of the period.
    double place_of(Seconds time) const { return phase_of(time, period_) * (count_ / period_); }
    [[gnu::always_inline]] void fetch(Seconds departure) const {
        __builtin_prefetch(levels_ + static_cast<uint32_t>(place_of(departure)));
    }
    // The travel times of eight samples from one on, which may lie in a later period, and of the one after
    // each.
    TCH_LANES std::array<Floats, 2> nine_from(uint32_t first) const {
        std::array<Floats, 2> heights{};
        if (side_ == Side::lower && first + lane_count < count_) [[likely]] {
            for (size_t i = 0; i < 2; ++i) {
                const Floats levels =
                    convert<float>(convert<int32_t>(convert<uint16_t>(load(levels_ + first + i))));
                heights[i] = levels * levels;
            }
        } else {
            std::array<float, lane_count + 1> each{};
            for (uint32_t i = 0, at = first % count_; i <= lane_count; ++i, at = next(at))
                each[i] = static_cast<float>(height(at));
            heights = {load(each.data()), load(each.data() + 1)};
        }
        return {header_.base + header_.step() * heights[0], header_.base + header_.step() * heights[1]};
    }

    // The least travel time on a window that is shorter than the period.
    Seconds least(Window window) const;

    // The whole period on another grid, with both its ends. `spare` is spoilt.
    void read(Spacing spacing, Samples& out, Samples& spare) const;

    // On a window, and FIFO.
    void function(Window window, Function& out) const;

  private:
    uint32_t next(uint32_t i) const { return i + 1 == count_ ? 0 : i + 1; }
    int height(uint32_t i) const {
        const int level = levels_[i] + (side_ == Side::upper ? levels_[count_ + i / levels_per_gap] : 0);
        return level * level;
    }
    Point corner(Seconds departure, uint32_t i) const {
        return {departure, departure + header_.base + double{header_.step()} * height(i)};
    }

    Header header_{};
    const uint8_t* levels_;
    Seconds period_;
    Side side_;
    uint32_t count_;
};

}  // namespace tch
