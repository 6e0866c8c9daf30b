// Bounds as travel times at evenly spaced departures, with straight lines between.
//
// Linking corner lists is a merge, full of branches, and detailed traffic gives it thousands of corners. On a
// grid it is the same few operations for every sample, eight at a time. The price is that each link loses
// the corners between samples, so bounds drift apart. No operation here needs a bound to be FIFO.
#pragma once

#include "base/lanes.h"
#include "ttf/simplify.h"

namespace tch {

// Each spacing is twice the one before, and divides a day.
struct Spacing {
    static constexpr Seconds finest = 56.25;
    static constexpr unsigned quarter_hour = 4;
    static constexpr unsigned coarsest = 9;

    unsigned level;

    Seconds seconds() const { return finest * (1U << level); }
    size_t count_in(Seconds period) const { return static_cast<size_t>(period / finest) >> level; }
};

// A bound on one stretch of a grid. Lanes may be read and written past its end.
class Samples {
  public:
    // What it held is lost.
    float* reset(size_t count) {
        if (values_.size() < count + spare) values_.resize(count + spare);
        count_ = count;
        return values_.data();
    }
    size_t size() const { return count_; }
    float* data() { return values_.data(); }
    const float* data() const { return values_.data(); }
    float& operator[](size_t i) { return values_[i]; }
    float operator[](size_t i) const { return values_[i]; }

    // Sets the lanes past the end.
    void pad(float value) { std::fill_n(values_.data() + count_, spare, value); }
    // Makes the two ends one, for a stretch that is a whole period.
    void close(Side side);
    Window range();
    Seconds mean();

  private:
    static constexpr size_t spare = 3 * lane_count;

    Vector<float> values_;
    size_t count_ = 0;
};

// So many samples, from the one with this number. Numbers may lie outside the first period.
struct GridPart {
    Spacing spacing;
    int64_t first;
    size_t count;
};

// A bound on a periodic function.
void sample(FunctionView f, Seconds period, Side side, GridPart stretch, Samples& out);

// A bound on an odd number of samples, at twice their spacing.
void halve(Samples& fine, Side side, Samples& out);

// The least or the greatest of each run of 2^halvings lines. Spoils `samples`.
void find_extremes(Samples& samples, Side side, unsigned halvings, Samples& out);

void add(Samples& samples, Seconds time, Side side);

// The samples of the second part that link() reads, given the least and the greatest of the first.
GridPart stretch_entered(GridPart first, Window times);

// Makes `first` the bound for driving it and then `second`, which is on `entered`.
void link(Samples& first, GridPart stretch, Samples& second, GridPart entered, Side side);

// The periodic function through samples of a whole period, made FIFO on the safe side.
void to_function(const Samples& samples, Spacing spacing, Side side, Function& out);

}  // namespace tch
