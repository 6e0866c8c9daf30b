// Chooses how much to store of an arc's bounds, by what a closer fit is worth against its bytes.
#pragma once

#include "ttf/bounds/bounds_writer.h"

namespace tch {

class SampledWriter {
  public:
    explicit SampledWriter(Seconds period);

    // The bounds cover the period at the finest spacing to consider, and are spoilt. All times lie
    // in `range`. Closing a gap of the whole travel time is worth `price` bytes. The record lasts
    // until the next call.
    std::span<const uint32_t> write(Samples& lower, Samples& upper, Spacing finest, Window range,
                                    double price);

  private:
    struct Level {
        Samples lower;
        Samples upper;
    };

    void encode(Level& bounds, Spacing spacing);

    Seconds period_;
    std::array<Level, Spacing::coarsest + 1> levels_;
    Vector<uint32_t> record_;
    BoundsWriter corners_;
    Function lower_;
    Function upper_;
};

}  // namespace tch
