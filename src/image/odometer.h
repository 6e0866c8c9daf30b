// The lengths and extra costs of expansions, each worked out once.
#pragma once

#include "base/paged.h"
#include "image/image.h"

namespace tch {

// A route that waits, or drives a road in no time, can tie with one that has a loop in it. Only a Path leaves
// loops out, so sums over such routes are marked, and the mark carries over to every sum of them.
constexpr Amounts in_doubt{0, std::numeric_limits<double>::quiet_NaN()};
inline bool is_in_doubt(Amounts amounts) { return std::isnan(amounts.extra); }

class Odometer {
  public:
    explicit Odometer(const Image& image)
        : image_(image), fixed_(image.fixed.size(), unknown), pairs_(image.pairs.size(), unknown) {}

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

    Amounts of_roads(Expansion run) const {
        Amounts sum;
        for (RoadId id = run.first_road(), end = id + run.road_count(); id < end; ++id) {
            const Amounts own = image_.amounts_of(id);
            const bool instant = image_.roads[id].curve == no_curve && image_.roads[id].scale == 0;
            sum = sum + (instant && (own.length > 0 || own.extra > 0) ? in_doubt : own);
        }
        return sum;
    }

    const Image& image_;
    Paged<Amounts> fixed_;
    Paged<Amounts> pairs_;
};

}  // namespace tch
