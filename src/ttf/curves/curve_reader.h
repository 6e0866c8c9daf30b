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
    void forget() {
        weekday_ = 0;
        midnight_ = time_of_day_ = 0;
        count_ = 0;
        ++trip_;
    }

    // For a road with a curve.
    [[gnu::always_inline]] Seconds arrival(CurveId id, double scale, Seconds departure) {
        if (has_uneven_)
            if (const Line& line = lines_[id % lines_.size()]; line.key == key_of(id)) {
                const Seconds passed = departure - line.from;
                if (passed >= 0 && passed < line.length) [[likely]]
                    return departure + (scale * line.time + scale * line.slope * passed);
            }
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
        return by_search(id, curve, scale, departure);
    }

  private:
    // One step of a curve of times. Uneven steps must be searched for, and a trip meets the same few again.
    struct Line {
        uint64_t key = 0;
        Seconds from = 0;
        Seconds length = 0;
        double time = 0;
        double slope = 0;
    };

    uint64_t key_of(CurveId id) const { return trip_ << 32U | id; }

    void find_step(uint32_t count) {
        count_ = count;
        steps_per_second_ = count * (1 / day);
        step_ = static_cast<uint32_t>(time_of_day_ * steps_per_second_);
        steps_before_ = step_;
    }

    [[gnu::noinline]] Seconds by_search(CurveId id, const Curve& curve, double scale, Seconds departure) {
        if (curve.shape <= Shape::speeds && curve.detail == Curve::uneven) {
            const uint32_t step = curves_.uneven_step(curve, time_of_day_);
            const double* edges = curves_.edges_of(curve) + step;
            const double* at = &curves_.values[curve.first] + step;
            const Seconds length = edges[1] - edges[0];
            const Line line{key_of(id), midnight_ + edges[0], length, at[0], (at[1] - at[0]) / length};
            if (const Seconds passed = departure - line.from; passed >= 0 && passed < length) [[likely]] {
                if (curve.shape == Shape::times) {
                    has_uneven_ = true;
                    lines_[id % lines_.size()] = line;
                    return departure + (scale * line.time + scale * line.slope * passed);
                }
                if (const Seconds time = scale / at[0]; passed + time < length) return departure + time;
            }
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
    bool has_uneven_ = false;
    uint64_t trip_ = 1;
    std::array<Line, 128> lines_;
};

}  // namespace tch
