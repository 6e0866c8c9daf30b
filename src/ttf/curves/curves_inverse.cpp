// The latest departure on a curve (paper, section 2.1: the departure time function).
#include "ttf/curves/curve_step.h"

namespace tch {
namespace {

Latest latest_by_times(const Curves& table, const Curve& curve, double scale, Seconds arrival) {
    const CurveStep near(table, curve, arrival);
    CurveStep step(table, curve, arrival - scale * near.value_at(arrival - near.origin()));
    const Seconds due = arrival - step.origin();
    const auto start = [&] { return Point{step.from(), step.from() + scale * step.value()}; };
    const auto end = [&] { return Point{step.to(), step.to() + scale * step.end_value()}; };
    // On a FIFO road the first guess is less than a period off.
    for (int days = 0; start().arrival > due && days <= days_per_week;) days += step.retreat() ? 1 : 0;
    for (int days = 0; end().arrival <= due && days <= days_per_week;) days += step.advance() ? 1 : 0;
    return latest_between(start(), end(), due).later_by(step.origin());
}

Latest latest_by_speeds(const Curves& table, const Curve& curve, double distance, Seconds arrival) {
    CurveStep step(table, curve, arrival);
    const double last_speed = step.value();
    for (Seconds until = arrival - step.origin();; until = step.to()) {
        const double reach = std::max(0.0, until - step.from()) * step.value();
        if (reach >= distance)
            return {step.origin() + until - distance / step.value(), step.value() / last_speed};
        distance -= reach;
        if (step.retreat()) distance = step.skip_weeks(distance, -1);
    }
}

}  // namespace

Latest Curves::slow_latest(const Curve& curve, double scale, Seconds arrival) const {
    if (curve.shape == Shape::patched) return patched_latest(curve, arrival);
    if (curve.has_corners()) return latest_periodic(corners_of(curve), period, arrival);
    if (curve.shape == Shape::packed) return packed(curve).latest(arrival);
    if (on_day(curve, 0).shape == Shape::times) return latest_by_times(*this, curve, scale, arrival);
    return latest_by_speeds(*this, curve, scale, arrival);
}

}  // namespace tch
