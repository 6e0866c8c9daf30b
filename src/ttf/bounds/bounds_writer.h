// Turns the bounds that contraction worked with into the stored form of bounds.h.
#pragma once

#include "ttf/bounds/bounds.h"
#include "ttf/imai_iri.h"

namespace tch {

class BoundsWriter {
  public:
    BoundsWriter(Seconds period, double epsilon) : period_(period), epsilon_(epsilon) {}

    // A record whose bounds enclose the two periodic functions. They lie about epsilon apart, or a
    // little farther than the functions where those already do. It lasts until the next call.
    std::span<const uint32_t> write(FunctionView lower, FunctionView upper);

    // A record whose lower function is no bound, but stays within about epsilon of both on either side.
    std::span<const uint32_t> approximate(FunctionView lower, FunctionView upper);

  private:
    // Shares of a travel time by which a corner may lie under and over it.
    struct Band {
        double under;
        double over;
    };

    void add_lower(FunctionView lower, Window range, Band band);
    void choose_level_bits(Window range, double width);
    Packed::Scale add_corners(FunctionView f, Side side, Band band);
    void keep_fifo(std::span<uint32_t> words, Side side, double step) const;
    template <class Visit>
    void compare(FunctionView f, Side side, Visit visit);
    void store_header();
    Seconds tick() const { return period_ / Packed::full_period * (level_mask_ + 1); }

    Seconds period_;
    double epsilon_;
    uint32_t level_mask_ = 0;
    Bounds::Header header_{};
    Vector<uint32_t> record_;
    Vector<Gate> gates_;
    Function decoded_;
    ImaiIri imai_iri_;
};

}  // namespace tch
