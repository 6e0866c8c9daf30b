#include "network/curve_store.h"

#include <array>

#include "base/checkpoint.h"
#include "base/error.h"

namespace tch {
namespace {

template <class T>
uint32_t append_to(Vector<T>& pool, std::span<const T> items) {
    if (pool.size() + items.size() >= UINT32_MAX)
        throw Error(Fault::limit, "the travel-time functions are too large",
                    concat("A hierarchy holds at most ", UINT32_MAX, " of their values."),
                    "Share patterns between edges, or build with a larger epsilon.");
    pool.insert(pool.end(), items.begin(), items.end());
    return static_cast<uint32_t>(pool.size() - items.size());
}

CurveId add_curve(CurveArrays& arrays, Curve curve) {
    arrays.curves.push_back(curve);
    return static_cast<CurveId>(arrays.curves.size() - 1);
}

Digest tag(Shape shape, Curve::Steps steps = Curve::even) { return {static_cast<uint64_t>(shape), steps}; }

// Rewrites a day's numbers as bytes, if they are whole km/h, mph, percent or seconds, as vendors' are.
bool pack_in_bytes(Shape shape, Vector<double>& numbers) {
    static constexpr std::array speed_units{1000 / hour, 1609.344 / hour, 0.01};
    static constexpr std::array time_units{1.0};
    const std::span<const double> steps = std::span(numbers).first(numbers.size() - 1);
    for (const double unit : shape == Shape::speeds ? std::span<const double>(speed_units) : time_units) {
        // No more than the rounding of the conversion is lost.
        const auto is_whole = [&](double step) {
            const double multiple = std::round(step / unit);
            return multiple <= UINT8_MAX && std::abs(multiple * unit - step) <= 1e-15 * step;
        };
        if (!std::ranges::all_of(steps, is_whole)) continue;
        Vector<double> packed(2 + (steps.size() + 7) / 8);
        packed[0] = numbers.back();
        packed[1] = unit;
        std::ranges::transform(steps, reinterpret_cast<uint8_t*>(&packed[2]),
                               [&](double step) { return static_cast<uint8_t>(std::round(step / unit)); });
        numbers.swap(packed);
        return true;
    }
    return false;
}

}  // namespace

CurveId CurveArrays::add(FunctionView periodic) {
    return add_curve(
        *this, {Shape::corners, 0, static_cast<uint32_t>(periodic.size()), append_to(corners, periodic)});
}

CurveId CurveArrays::add(const Packed& packed) {
    const uint32_t first = append_to<uint32_t>(words, std::bit_cast<std::array<uint32_t, 2>>(packed.scale));
    append_to(words, packed.corners);
    return add_curve(*this, {Shape::packed, static_cast<uint16_t>(packed.level_bits),
                             static_cast<uint32_t>(packed.corners.size()), first});
}

StoredCurve CurveStore::add(Shape shape, std::span<const Sample> timeline) {
    StoredCurve stored;
    bool constant = true;
    for (size_t i = 0; i < timeline.size(); ++i) {
        const Sample a = timeline[i];
        const Sample b = i + 1 < timeline.size()
                             ? timeline[i + 1]
                             : Sample{timeline[0].time + arrays_.period, timeline[0].value};
        constant = constant && a.value == b.value;
        stored.quickest = std::min(stored.quickest, shape == Shape::times ? a.value : 1 / a.value);
        stored.slowest = std::max(stored.slowest, shape == Shape::times ? a.value : 1 / a.value);
        if (shape == Shape::times)
            stored.steepest_fall = std::max(stored.steepest_fall, (a.value - b.value) / (b.time - a.time));
    }
    if (constant) return stored;

    std::array<CurveId, days_per_week> days{};
    for (size_t dow = 0; dow < days_per_week; ++dow) {
        const Seconds midnight = static_cast<double>(dow) * day;
        if (midnight < arrays_.period) cut_day(shape, timeline, midnight);
        days.at(dow) = midnight < arrays_.period ? add_day(shape) : days[0];
    }
    stored.id = days[0];
    if (std::count(days.begin(), days.end(), days[0]) == days_per_week) return stored;
    const auto [at, fresh] = known_.try_emplace(digest(days, tag(Shape::weekly)));
    if (fresh)
        at->second =
            add_curve(arrays_, {Shape::weekly, 0, days_per_week, append_to<CurveId>(arrays_.weeks, days)});
    stored.id = at->second;
    return stored;
}

CurveId CurveStore::add(FunctionView periodic) {
    const auto [at, fresh] = known_.try_emplace(digest(periodic, tag(Shape::corners)));
    if (fresh) at->second = arrays_.add(periodic);
    return at->second;
}

void CurveStore::cut_day(Shape shape, std::span<const Sample> timeline, Seconds midnight) {
    const Seconds period = arrays_.period;
    const auto after = [&](Seconds time) {
        return std::partition_point(timeline.begin(), timeline.end(),
                                    [=](Sample s) { return s.time <= time; });
    };
    const auto value_at = [&](Seconds time) {
        const auto next = after(time);
        const Sample a = next == timeline.begin()
                             ? Sample{timeline.back().time - period, timeline.back().value}
                             : next[-1];
        const Sample b =
            next == timeline.end() ? Sample{timeline.front().time + period, timeline.front().value} : next[0];
        return shape == Shape::speeds ? a.value
                                      : a.value + (b.value - a.value) * (time - a.time) / (b.time - a.time);
    };
    day_.assign(1, {0, value_at(midnight)});
    for (auto at = after(midnight); at != timeline.end() && at->time < midnight + day; ++at)
        day_.push_back({at->time - midnight, at->value});
    day_.push_back({day, value_at(phase_of(midnight + day, period))});
}

CurveId CurveStore::add_day(Shape shape) {
    const size_t count = day_.size() - 1;
    bool uneven = false;
    double distance = 0;
    numbers_.clear();
    for (size_t i = 0; i < count; ++i) {
        uneven = uneven ||
                 std::abs(day_[i].time - day * static_cast<double>(i) / static_cast<double>(count)) > tie;
        distance += day_[i].value * (day_[i + 1].time - day_[i].time);
        numbers_.push_back(day_[i].value);
    }
    numbers_.push_back(shape == Shape::times ? day_.back().value : distance);
    if (uneven)
        for (const Sample sample : day_) numbers_.push_back(sample.time);

    const Curve::Steps steps = uneven                           ? Curve::uneven
                               : pack_in_bytes(shape, numbers_) ? Curve::in_bytes
                                                                : Curve::even;
    const auto [at, fresh] = known_.try_emplace(digest(numbers_, tag(shape, steps)));
    if (fresh)
        at->second = add_curve(arrays_, {shape, steps, static_cast<uint32_t>(count),
                                         append_to<double>(arrays_.values, numbers_)});
    return at->second;
}

void drop_unused_curves(Network& network) {
    const Curves old = network.curves.view();
    Vector<uint8_t> used(old.curves.size());
    for (const Road& road : network.roads)
        if (road.curve != no_curve) used[road.curve] = 1;
    // A week is added after its days.
    for (size_t id = used.size(); id-- > 0;)
        if (used[id] != 0 && old.curves[id].shape == Shape::weekly)
            for (const CurveId daily : old.weeks.subspan(old.curves[id].first, days_per_week))
                used[daily] = 1;
    if (std::count(used.begin(), used.end(), 0) == 0) return;

    CurveArrays kept;
    kept.period = old.period;
    Vector<CurveId> renamed(used.size(), no_curve);
    for (size_t id = 0; id < used.size(); ++id) {
        checkpoint(id);
        if (used[id] == 0) continue;
        Curve curve = old.curves[id];
        if (curve.shape == Shape::corners) {
            curve.first = append_to(kept.corners, old.corners_of(curve));
        } else if (curve.shape == Shape::packed) {
            curve.first = append_to(kept.words, old.words.subspan(curve.first, size_t{curve.count} + 2));
        } else if (curve.shape == Shape::weekly) {
            const auto days = old.weeks.subspan(curve.first, days_per_week);
            curve.first = static_cast<uint32_t>(kept.weeks.size());
            for (const CurveId daily : days) kept.weeks.push_back(renamed[daily]);
        } else {
            curve.first = append_to(kept.values, old.values.subspan(curve.first, curve.value_count()));
        }
        renamed[id] = add_curve(kept, curve);
    }
    for (Road& road : network.roads)
        if (road.curve != no_curve) road.curve = renamed[road.curve];
    network.curves = std::move(kept);
}

}  // namespace tch
