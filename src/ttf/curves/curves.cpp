#include "ttf/curves/curves.h"

#include <cmath>

#include "ttf/curves/curve_step.h"

namespace tch {
namespace {

// When `distance` is covered, starting at `from` within `step`. Leaves `step` where that happens.
Seconds drive(CurveStep& step, double distance, Seconds from) {
    while (true) {
        const double reach = std::max(0.0, step.to() - from) * step.value();
        if (reach >= distance) return from + distance / step.value();
        distance -= reach;
        if (step.advance()) distance = step.skip_weeks(distance, 1);
        from = step.from();
    }
}

// The function of a road that is left in the step in which it is entered, or in the next: level, with a ramp
// before each change of speed. Returns false at a step for which that does not hold, with `from` in `step`.
bool add_short_road(CurveStep& step, double distance, Window window, Seconds& from, Function& out) {
    const Seconds origin = step.origin();
    const Seconds end = window.to - origin;
    Seconds time = distance / step.value();
    for (bool bends = true;;) {
        const Seconds edge = step.to();
        const Seconds departure = out.empty() ? window.from : origin + from;
        if (end + time <= edge) {
            if (bends) append(out, {departure, departure + time});
            append(out, {window.to, window.to + time});
            return true;
        }
        step.advance();
        const Seconds next = distance / step.value();
        if (next > step.to() - edge) {
            step.retreat();
            return false;
        }
        const auto on_ramp = [&](Seconds at) { return origin + (edge + next * (1 - (edge - at) / time)); };
        const bool starts_level = from + time <= edge;
        if (bends) append(out, {departure, starts_level ? departure + time : on_ramp(from)});
        bends = next != time;
        if (bends && starts_level) append(out, {std::min(window.to, origin + (edge - time)), origin + edge});
        if (end <= edge) {
            append(out, {window.to, on_ramp(end)});
            return true;
        }
        from = edge;
        time = next;
    }
}

// The function bends whenever the departure or the arrival passes from one step to the next.
void speed_function(const Curves& table, CurveId id, CurveStep& leaving, double distance, Window window,
                    Function& out) {
    out.clear();
    const Seconds origin = leaving.origin();
    const Seconds end = window.to - origin;
    for (Seconds from = window.from - origin;; from = leaving.from()) {
        if (add_short_road(leaving, distance, window, from, out)) return;
        CurveStep arriving = leaving;
        Point at{from, drive(arriving, distance, from)};
        append(out, {origin + at.departure, origin + at.arrival});
        const Seconds until = std::min(leaving.to(), end);
        // The arrival never gains more than a period on the departure; the limit is against rounding.
        for (const Seconds limit = at.arrival + 2 * week; at.arrival < limit; arriving.advance()) {
            const Seconds next =
                at.departure + (arriving.to() - at.arrival) * arriving.value() / leaving.value();
            if (next >= until) break;
            at = {next, arriving.to()};
            append(out, {origin + at.departure, origin + at.arrival});
        }
        if (leaving.to() >= end) break;
        leaving.advance();
    }
    append(out, {window.to, table.arrival(id, distance, window.to)});
}

}  // namespace

Seconds Curves::slow_arrival(const Curve& curve, double scale, Seconds departure) const {
    if (curve.shape == Shape::patched) return patched_arrival(curve, departure);
    if (curve.has_corners()) return evaluate_periodic(corners_of(curve), period, departure);
    if (curve.shape == Shape::packed) return departure + packed(curve).travel_time(departure);
    CurveStep step(*this, curve, departure);
    const Seconds phase = departure - step.origin();
    if (on_day(curve, 0).shape == Shape::times) return departure + scale * step.value_at(phase);
    return step.origin() + drive(step, scale, phase);
}

bool Curves::never_stands(CurveId id, double scale, Seconds departure) const {
    if (id == no_curve) return true;
    if (curves[id].shape > Shape::weekly) return false;
    const CurveStep step(*this, curves[id], departure);
    const Seconds left = step.to() - (departure - step.origin()) - exactness;
    if (has_shape(id, Shape::speeds)) return scale / step.value() < left;
    return left > 0 && scale * (step.value() - step.end_value()) < (step.to() - step.from()) / 2;
}

Seconds Curves::time_or_function(CurveId id, double scale, Window window, Function& out) const {
    if (id == no_curve) return scale;
    if (!has_shape(id, Shape::speeds)) {
        function(id, scale, window, out);
        return never;
    }
    CurveStep step(*this, curves[id], window.from);
    if (const Seconds time = scale / step.value(); window.to - step.origin() + time < step.to()) return time;
    speed_function(*this, id, step, scale, window, out);
    return never;
}

void Curves::drive_on(FunctionView first, CurveId id, double scale, Function& out) const {
    CurveStep step(*this, curves[id], first.front().arrival);
    const Seconds origin = step.origin();
    const auto left = [&](Point p) __attribute__((always_inline)) {
        return Point{p.departure, p.arrival + scale * step.value_at(p.arrival - origin)};
    };
    out.clear();
    append(out, left(first.front()));
    for (size_t i = 1; i < first.size(); ++i) {
        const Point a = first[i - 1];
        const Point b = first[i];
        for (; origin + step.to() < b.arrival; step.advance()) {
            const Seconds edge = origin + step.to();
            if (edge <= a.arrival) continue;
            append(out, {b.departure -
                             (b.departure - a.departure) * ((b.arrival - edge) / (b.arrival - a.arrival)),
                         edge + scale * step.end_value()});
        }
        append(out, left(b));
    }
}

void Curves::function(CurveId id, double scale, Window window, Function& out) const {
    if (id == no_curve) return constant_function(scale, window, out);
    const Curve& curve = curves[id];
    if (curve.shape == Shape::patched) return patched_function(curve, window, out);
    if (curve.has_corners()) return unroll(corners_of(curve), period, window, out);
    if (curve.shape == Shape::packed) return packed(curve).function(window, out);
    CurveStep step(*this, curve, window.from);
    if (on_day(curve, 0).shape == Shape::speeds) return speed_function(*this, id, step, scale, window, out);

    out.clear();
    const Seconds origin = step.origin();
    const Seconds end = window.to - origin;
    out.push_back({window.from, window.from + scale * step.value_at(window.from - origin)});
    for (; step.to() < end; step.advance()) {
        const Seconds departure = origin + step.to();
        if (departure > out.back().departure)
            out.push_back({departure, departure + scale * step.end_value()});
    }
    if (window.to > out.back().departure) out.push_back({window.to, window.to + scale * step.value_at(end)});
}

bool Curves::sound(const Curve& curve) const {
    const auto fits = [&](size_t length, size_t size) {
        return curve.first <= size && length <= size - curve.first;
    };
    if (curve.shape == Shape::corners) {
        if (curve.count < 2 || !fits(curve.count, corners.size())) return false;
        const FunctionView f = corners_of(curve);
        for (size_t i = 1; i < f.size(); ++i)
            if (!(f[i - 1].departure <= f[i].departure && f[i - 1].arrival <= f[i].arrival)) return false;
        const Seconds longest = longest_road * UINT32_MAX;
        return f.front().departure == 0 && f.back().departure == period && f.front().arrival >= -1 &&
               f.back().arrival <= longest && arrivals(f).length() <= 2 * period;
    }
    if (curve.shape == Shape::packed)
        return fits(size_t{curve.count} + 2, words.size()) && packed(curve).sound();
    if (curve.shape == Shape::weekly) {
        if (!fits(days_per_week, weeks.size())) return false;
        const auto days = weeks.subspan(curve.first, days_per_week);
        return std::all_of(days.begin(), days.end(), [&](CurveId id) {
            return id < curves.size() && curves[id].shape <= Shape::speeds &&
                   curves[id].shape == curves[days[0]].shape;
        });
    }
    const size_t length = size_t{curve.count} + 1;
    if (curve.shape > Shape::speeds || curve.count == 0 || curve.detail > Curve::in_bytes ||
        !fits(curve.value_count(), values.size()))
        return false;
    const double* numbers = &values[curve.first];
    const double* edges = curve.detail == Curve::uneven ? numbers + length : nullptr;
    if (edges != nullptr) {
        for (size_t i = 1; i < length; ++i)
            if (!(edges[i - 1] < edges[i])) return false;
        if (edges[0] != 0 || edges[curve.count] != day) return false;
    }
    if (curve.shape == Shape::times) {
        for (size_t i = 0; i < length; ++i)
            if (!(value(curve, i) >= 0 && value(curve, i) <= speed_range)) return false;
        return true;
    }
    double distance = 0;
    for (size_t i = 0; i < curve.count; ++i) {
        const double speed = value(curve, i);
        if (!(speed >= 1 / speed_range && speed <= speed_range)) return false;
        distance += speed * (edges != nullptr ? edges[i + 1] - edges[i] : day / curve.count);
    }
    return std::abs(distance_in_day(curve) - distance) <= 1e-6 * distance;
}

double Curves::slowest(const Curve& daily) const {
    if (daily.shape == Shape::times) {
        double most = 0;
        for (size_t i = 0; i <= daily.count; ++i) most = std::max(most, value(daily, i));
        return most;
    }
    double least = never;
    for (size_t i = 0; i < daily.count; ++i) least = std::min(least, value(daily, i));
    return 1 / least;
}

double Curves::quickest(const Curve& daily) const {
    double least = never;
    if (daily.shape == Shape::times)
        for (size_t i = 0; i <= daily.count; ++i) least = std::min(least, value(daily, i));
    else
        for (size_t i = 0; i < daily.count; ++i) least = std::min(least, 1 / value(daily, i));
    return least;
}

}  // namespace tch
