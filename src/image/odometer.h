// The lengths and extra costs of expansions, each worked out once.
#pragma once

#include "base/containers/paged.h"
#include "image/image.h"

namespace tch {

// A route that waits, or may drive two roads in a row in no time, can tie with one that has a loop in it.
// Only a Path leaves loops out, so sums over such routes are marked, and the mark carries over to
// every sum of them.
constexpr Amounts in_doubt{0, std::numeric_limits<double>::quiet_NaN()};
inline bool is_in_doubt(Amounts amounts) { return std::isnan(amounts.extra); }

class Odometer {
  public:
    explicit Odometer(const Image& image)
        : image_(image),
          fixed_(image.fixed.size(), unknown),
          pairs_(image.pairs.size(), unknown),
          least_(image.curves.size(), -1) {}

    // No value if there is a choice within it.
    std::optional<Amounts> of(Expansion expansion) {
        const Amounts sum = sum_of(expansion);
        return sum.length == varies.length ? std::nullopt : std::optional(sum);
    }

  private:
    static constexpr Amounts unknown{-1, 0};
    static constexpr Amounts varies{-2, 0};

    Amounts sum_of(Expansion expansion) {
        if (expansion.is_roads()) return of_roads(expansion);
        if (expansion.kind() == Expansion::Kind::choice) return varies;
        Amounts& known = (expansion.kind() == Expansion::Kind::fixed ? fixed_ : pairs_)[expansion.index()];
        if (known.length != unknown.length) return known;
        checkpoint(expansion.index());
        const Pair parts = image_.parts_of(expansion);
        const std::optional<Amounts> first = of(parts.first);
        const std::optional<Amounts> second = first ? of(parts.second) : std::nullopt;
        return known = first && second ? *first + *second : varies;
    }

    Amounts of_roads(Expansion run) {
        Amounts sum;
        for (RoadId id = run.first_road(), end = id + run.road_count(); id < end; ++id) {
            sum = sum + image_.amounts_of(id);
            if (!may_be_instant(id) || image_.is_internal(id)) continue;
            for (const RoadId next : image_.roads_from(image_.roads[id].head))
                sum = sum + (may_be_instant(next) ? in_doubt : Amounts());
        }
        return sum;
    }

    bool may_be_instant(RoadId id) {
        const RoadRecord& road = image_.roads[id];
        if (road.curve == no_curve) return road.scale < margin;
        const Curves& curves = image_.functions();
        const Shape shape = curves.on_day(curves.curves[road.curve], 0).shape;
        if (shape == Shape::speeds) return road.scale < margin;
        float& least = least_[road.curve];
        if (least < 0) {
            curves.function(road.curve, 1,
                            std::isinf(image_.known().to) ? Window{0, curves.period} : image_.known(),
                            scratch_);
            least = static_cast<float>(std::max(0.0, travel_times(scratch_).from));
        }
        return least * (shape == Shape::times ? road.scale : 1) < margin;
    }

    const Image& image_;
    Paged<Amounts> fixed_;
    Paged<Amounts> pairs_;
    Paged<float> least_;  // of each curve
    Function scratch_;
};

}  // namespace tch
