// Curves::arrival for many roads at nearly the same time of day, as along one trip.
//
// Finding a curve's step from the departure would make each road wait for the one before it, and then
// for memory. So the step is taken from a time that was seen earlier, and the departure only confirms it.
#pragma once

#include "ttf/curves/curves.h"

namespace tch {

class CurveReader {
  public:
    explicit CurveReader(const Curves& curves) : curves_(curves) {}

    // The two ways round differently, so this keeps a trip's last bits from depending on the trip before.
    void forget() { *this = CurveReader(curves_); }

    // For a road with a curve.
    [[gnu::always_inline]] Seconds arrival(CurveId id, double scale, Seconds departure) {
        const Curve& curve = curves_.on_day(curves_.curves[id], weekday_);
        if (curve.shape <= Shape::speeds && curve.detail != Curve::uneven) [[likely]] {
            const double steps_per_second = curve.count * (1 / day);
            const auto step = static_cast<uint32_t>(time_of_day_ * steps_per_second);
            const double share = (departure - midnight_) * steps_per_second - step;
            if (share >= 0 && share < 1) [[likely]] {
                if (curve.shape == Shape::times) {
                    const std::array<double, 2> at = curves_.ends_of(curve, step);
                    return departure + scale * (at[0] + (at[1] - at[0]) * share);
                }
                const Seconds time = scale / curves_.value(curve, step);
                if (share + time * steps_per_second < 1) return departure + time;
            }
        }
        if (curve.shape == Shape::patched) return curves_.patched_arrival(curve, departure);
        return move_to(id, scale, departure);
    }

  private:
    [[gnu::noinline]] Seconds move_to(CurveId id, double scale, Seconds departure) {
        const Seconds phase = phase_of(departure, week);
        weekday_ = std::min<size_t>(static_cast<size_t>(phase / day), days_per_week - 1);
        const Seconds time_of_day = phase - static_cast<double>(weekday_) * day;
        midnight_ = departure - time_of_day;
        time_of_day_ = std::clamp(time_of_day, 0.0, day - margin);
        return curves_.arrival(id, scale, departure);
    }

    Curves curves_;
    size_t weekday_ = 0;
    Seconds midnight_ = 0;
    Seconds time_of_day_ = 0;
};

}  // namespace tch
