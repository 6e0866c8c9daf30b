// Curves::arrival for many roads at nearly the same time of day, as along one trip.
//
// Finding a curve's step from the departure would make each road wait for the one before it, and then
// for memory. So the step is taken from a time that was seen earlier, and the departure only confirms it.
#pragma once

#include "ttf/curves/curve_step.h"

namespace tch {

class CurveReader {
  public:
    explicit CurveReader(const Curves& curves) : curves_(curves) {}

    // The two ways round differently, so this keeps a trip's last bits from depending on the trip before.
    void forget() {
        weekday_ = 0;
        midnight_ = time_of_day_ = 0;
        count_ = 0;
    }

    // For a road with a curve.
    [[gnu::always_inline]] Seconds arrival(CurveId id, double scale, Seconds departure) {
        if (!lines_.empty())
            if (const Line& line = lines_[id % line_count]; line.curve == id && line.holds(departure))
                [[likely]]
                return line.arrival(scale, departure);
        const Curve& curve = curves_.on_day(curves_.curves[id], weekday_);
        if (curve.shape <= Shape::speeds && curve.detail != Curve::uneven) [[likely]] {
            if (curve.count != count_) [[unlikely]]
                find_step(curve.count);
            const double share = (departure - midnight_) * steps_per_second_ - steps_before_;
            if (share >= 0 && share < 1) [[likely]] {
                if (curve.shape == Shape::times) {
                    const std::array<double, 2> at = curves_.ends_of(curve, step_);
                    return departure + (scale * at[0] + scale * (at[1] - at[0]) * share);
                }
                const Seconds time = scale / curves_.value(curve, step_);
                if (share + time * steps_per_second_ < 1) return departure + time;
            }
        }
        if (curve.shape == Shape::patched) return curves_.patched_arrival(curve, departure);
        return by_search(id, scale, departure);
    }

  private:
    static constexpr size_t line_count = 256;

    // One step of a curve of times. Uneven steps must be searched for, and trips meet the same few again. A
    // time has the same bits whether its step was remembered or not.
    struct Line {
        bool holds(Seconds departure) const { return departure >= from && departure < to; }
        Seconds arrival(double scale, Seconds departure) const {
            return departure + (scale * time + scale * slope * (departure - from));
        }

        CurveId curve = no_curve;
        Seconds from = 0;
        Seconds to = 0;
        double time = 0;
        double slope = 0;
    };

    void find_step(uint32_t count) {
        count_ = count;
        steps_per_second_ = count * (1 / day);
        step_ = static_cast<uint32_t>(time_of_day_ * steps_per_second_);
        steps_before_ = step_;
    }

    [[gnu::noinline]] Seconds by_search(CurveId id, double scale, Seconds departure) {
        if (curves_.has_shape(id, Shape::times))
            if (const CurveStep step(curves_, curves_.curves[id], departure); step.is_uneven()) {
                const Line line{id, step.origin() + step.from(), step.origin() + step.to(), step.value(),
                                (step.end_value() - step.value()) / (step.to() - step.from())};
                if (!line.holds(departure)) return curves_.arrival(id, scale, departure);
                lines_.resize(line_count);
                return (lines_[id % line_count] = line).arrival(scale, departure);
            }
        const Seconds phase = phase_of(departure, week);
        weekday_ = std::min<size_t>(static_cast<size_t>(phase / day), days_per_week - 1);
        const Seconds time_of_day = phase - static_cast<double>(weekday_) * day;
        midnight_ = departure - time_of_day;
        time_of_day_ = std::clamp(time_of_day, 0.0, day - margin);
        count_ = 0;
        return curves_.arrival(id, scale, departure);
    }

    Curves curves_;
    size_t weekday_ = 0;
    Seconds midnight_ = 0;
    Seconds time_of_day_ = 0;
    // That time among so many even steps. No curve has none.
    uint32_t count_ = 0;
    uint32_t step_ = 0;
    double steps_before_ = 0;
    double steps_per_second_ = 0;
    Vector<Line> lines_;  // once there is any
};

}  // namespace tch
