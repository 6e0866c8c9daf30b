// The roads' own exact functions. A road is a scale and a curve, so that one curve serves all roads
// that share a traffic pattern. A weekly curve lists seven daily ones, which are shared too.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "ttf/packed.h"

namespace tch {

using CurveId = uint32_t;
constexpr CurveId no_curve = UINT32_MAX;  // the road always takes `scale` seconds

enum class Shape : uint16_t {
    // A day in `count` steps. values[first...] holds count + 1 numbers; where the steps are uneven,
    // their count + 1 edges follow, from 0 to a day.
    times,   // the road takes `scale` times the straight line between the numbers
    speeds,  // `scale` is a distance; the numbers are each step's speed, then the whole day's distance
    // Even steps whose numbers are whole multiples of one unit, up to 255, take a byte each: values[first...]
    // then holds the last of the numbers, the unit, and the multiples for the others. Format 1 lacks this.
    // weeks[first...] holds seven curves of one of the shapes above, from Sunday.
    weekly,
    // corners[first...] holds a periodic function of `count` corners; `scale` is not used.
    corners,
    // words[first...] holds a Packed function: its scale, then `count` corners. `scale` is not used.
    packed,
    // Only overlays have the last two, whose corners are patches[first...]. Neither uses `scale`.
    // A periodic function of `count` corners.
    replaced,
    // Another curve, but for one stretch of time: that curve's number and scale, then `count` corners.
    patched,
};

struct Curve {
    enum Steps : uint16_t { even, uneven, in_bytes };

    Shape shape;
    uint16_t detail;  // of Steps; in a packed curve, the level bits
    uint32_t count;
    uint32_t first;

    bool has_corners() const { return shape == Shape::corners || shape == Shape::replaced; }
    // Of a curve of times or speeds.
    size_t value_count() const {
        return detail == in_bytes ? 2 + (size_t{count} + 7) / 8
                                  : (size_t{count} + 1) * (detail == uneven ? 2 : 1);
    }
};

struct Curves {
    Seconds period = day;
    std::span<const Curve> curves;
    std::span<const double> values;
    std::span<const CurveId> weeks;
    std::span<const Point> corners;
    std::span<const uint32_t> words;
    std::span<const Point> patches = {};

    Seconds arrival(CurveId id, double scale, Seconds departure) const {
        if (id == no_curve) return departure + scale;
        const Curve& curve = curves[id];
        if (curve.shape != Shape::times || curve.detail == Curve::uneven)
            return slow_arrival(curve, scale, departure);
        return departure + scale * even_time(curve, phase_of(departure, day));
    }

    // For a road with a curve.
    Latest latest(CurveId id, double scale, Seconds arrival) const {
        const Curve& curve = curves[id];
        if (curve.shape != Shape::times || curve.detail == Curve::uneven)
            return slow_latest(curve, scale, arrival);
        // A road is short against a step, so it is usually entered in the step in which it is left.
        const double steps_per_second = curve.count * (1 / day);
        const double position = phase_of(arrival, day) * steps_per_second;
        const uint32_t step = std::min(static_cast<uint32_t>(position), curve.count - 1);
        const std::array<double, 2> at = ends_of(curve, step);
        const double slope = 1 + scale * steps_per_second * (at[1] - at[0]);
        const Seconds time = scale * (at[0] + (at[1] - at[0]) * (position - step)) / slope;
        if (slope > 0.01 && time * steps_per_second < position - step) return {arrival - time, slope};
        return slow_latest(curve, scale, arrival);
    }

    // The same function on a window. Its corners are in order of departure; it is FIFO if the road is.
    void function(CurveId id, double scale, Window window, Function& out) const;

    // The travel time, if no trip on the window leaves one step of speed. Else `never`, and `out` is the
    // function.
    Seconds time_or_function(CurveId id, double scale, Window window, Function& out) const;
    // For a curve of times: drives `first`, and then the road. That is quicker than a link with its function.
    void drive_on(FunctionView first, CurveId id, double scale, Function& out) const;
    bool has_shape(CurveId id, Shape shape) const {
        return id != no_curve && on_day(curves[id], 0).shape == shape;
    }

    // True if a road's arrival plainly moves on with a departure, so that no vehicle waits then.
    bool never_stands(CurveId id, double scale, Seconds departure) const;

    // Whether a curve is safe to evaluate, provided that a week's days are too.
    bool sound(const Curve& curve) const;

    // The longest that a road of scale 1 can take on a curve of times or speeds.
    double slowest(const Curve& daily) const;
    double quickest(const Curve& daily) const;  // the least

    // Of a curve of times or speeds.
    double value(const Curve& daily, size_t step) const {
        const double* numbers = values.data() + daily.first;
        if (daily.detail != Curve::in_bytes) return numbers[step];
        return step == daily.count ? numbers[0]
                                   : numbers[1] * reinterpret_cast<const uint8_t*>(numbers + 2)[step];
    }
    std::array<double, 2> ends_of(const Curve& times, size_t step) const {
        return {value(times, step), value(times, step + 1)};
    }
    double distance_in_day(const Curve& speeds) const { return value(speeds, speeds.count); }

    FunctionView corners_of(const Curve& curve) const {
        return (curve.shape == Shape::corners ? corners : patches).subspan(curve.first, curve.count);
    }
    Seconds patched_arrival(const Curve& curve, Seconds departure) const;
    Packed packed(const Curve& curve) const {
        return {{std::bit_cast<float>(words[curve.first]), std::bit_cast<float>(words[curve.first + 1])},
                words.subspan(size_t{curve.first} + 2, curve.count),
                curve.detail,
                period};
    }

    const Curve& on_day(const Curve& curve, size_t weekday) const {
        return curve.shape == Shape::weekly ? curves[weeks[curve.first + weekday]] : curve;
    }

  private:
    double even_time(const Curve& curve, Seconds time_of_day) const {
        const double position = time_of_day * (curve.count * (1 / day));
        const uint32_t step = std::min(static_cast<uint32_t>(position), curve.count - 1);
        const std::array<double, 2> at = ends_of(curve, step);
        return at[0] + (at[1] - at[0]) * (position - step);
    }
    Seconds slow_arrival(const Curve& curve, double scale, Seconds departure) const;
    Latest slow_latest(const Curve& curve, double scale, Seconds arrival) const;
    Latest patched_latest(const Curve& curve, Seconds arrival) const;
    void patched_function(const Curve& curve, Window window, Function& out) const;
};

// Speeds lie within a factor of this around 1, so that no product with them overflows.
constexpr double speed_range = 1e30;

}  // namespace tch
