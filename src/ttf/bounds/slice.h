// Bounds on the travel times of a short window of departures, the slice: a straight line for each of its
// sixteen parts. The lines need not meet, so each is a lane of its own, and crossing an arc takes no branch.
#pragma once

#include "ttf/bounds/sampled.h"

namespace tch {

class Slice {
  public:
    static constexpr size_t part_count = 2 * lane_count;

    // Travel times at the start of each part, and then at the end of each.
    struct alignas(sizeof(Floats)) Bound {
        std::array<float, 2 * part_count> times;

        TCH_LANES Floats operator[](size_t i) const { return load(times.data() + i); }
        // Whether it is under the other anywhere, after so many seconds are added.
        TCH_LANES bool dips_under(const Bound& other, float added) const {
            Ints under{};
#pragma GCC unroll 4
            for (size_t i = 0; i < times.size(); i += lane_count) under |= (*this)[i] + added < other[i];
            return any(under);
        }
        // The minimum of two lines lies over the line between the minima at their ends.
        TCH_LANES void lower_to(const Bound& other) {
#pragma GCC unroll 4
            for (size_t i = 0; i < times.size(); i += lane_count)
                store(&times[i], lesser((*this)[i], other[i]));
        }
        // For upper bounds: each part keeps the whole line that is lower in its middle.
        void take_lower_lines(const Bound& other);
        // Of the parts from one to before another.
        float sum(size_t first = 0, size_t end = part_count) const;
        Window range() const;
    };

    explicit Slice(Window window);

    Window window() const { return window_; }
    // The first part that a window touches, and the one after the last.
    std::pair<size_t, size_t> parts_of(Window window) const;
    Window whole_parts(Window window) const;
    static Bound steady(float travel_time);

    // These go on from `entry` over an arc, whose real function must be FIFO. `out` may be `entry`.
    static void cross(const Bound& entry, Seconds travel_time, Side side, Bound& out);
    // This one fails, and changes nothing, where entries lie too far apart.
    bool cross(const Bound& entry, const Sampled& arc, Side side, Bound& out) const;
    // The function must cover entered(entry).
    void cross(const Bound& entry, FunctionView arc, Side side, Bound& out) const;
    Window entered(const Bound& entry) const;

    // Sets the parts that a function covers, which must be whole ones.
    void enclose(FunctionView f, Bound& lower, Bound& upper) const;
    // The departures within a window at which one is under the other. Short gaps are closed.
    void find_under(const Bound& lower, const Bound& upper, Window within, Seconds short_gap,
                    Vector<Window>& out) const;

  private:
    bool cross_gently(const Bound& entry, FunctionView arc, Side side, Bound& out) const;

    Window window_;
    Seconds width_;                                 // of a part
    std::array<Seconds, part_count + 1> starts_{};  // of each, and the end
};

}  // namespace tch
