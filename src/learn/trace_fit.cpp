#include "learn/trace_fit.h"

#include "base/meter.h"

namespace tch {
namespace {

// The square of a difference that each half shows beyond doubt, or zero. It is real even if few others
// in its layer are.
double plain_difference(std::array<double, 2> taken, std::array<double, 2> expected, double noise) {
    constexpr double deviations = 2.5;
    double product = 1;
    for (const size_t half : {0, 1}) {
        const double excess = taken.at(half) - expected.at(half);
        if (!(expected.at(half) > 0 && excess * excess > deviations * deviations * noise * expected.at(half)))
            return 0;
        product *= excess / expected.at(half);
    }
    return product;
}

// Evidence on how much a layer's true factors vary, and how much noise hides them.
class Scatter {
  public:
    void add(std::array<double, 2> taken, std::array<double, 2> expected) {
        if (!(expected[0] > 0 && expected[1] > 0)) return;
        const double first = taken[0] / expected[0] - 1;
        const double second = taken[1] / expected[1] - 1;
        const double seconds = expected[0] * expected[1] / (expected[0] + expected[1]);
        // A pair with much data must not outvote all the others.
        const double weight = seconds / (seconds + 100);
        agreement_ += weight * first * second;
        weight_ += weight;
        noise_ += weight * seconds * (first - second) * (first - second);
    }

    // These count `prior` as a few pairs more.
    double variance(double prior) const {
        return std::max(0.0, (agreement_ + few * prior) / (weight_ + few));
    }
    double noise(double prior) const { return (noise_ + few * prior) / (weight_ + few); }

  private:
    static constexpr double few = 3;
    double agreement_ = 0;
    double noise_ = 0;
    double weight_ = 0;
};

class TraceFit {
  public:
    TraceFit(const Observations& seen, std::span<const RoadTraits> traits, Layers& layers)
        : seen_(seen), traits_(traits), layers_(layers) {
        for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
            checkpoint(map_road);
            for (const HourSums& cell : seen.of(map_road)) {
                fitted_.items.push_back(seen.baseline().shape(map_road).at(cell.hour));
                layers.evidence[map_road] += cell.sums.free[0] + cell.sums.free[1];
                layers.hours_seen.at(cell.hour) = true;
            }
            fitted_.close_list();
        }
    }

    void fit(const LayerPlan& plan) {
        // The variance that a second of driving adds to a sum of times, in town traffic.
        constexpr double usual_noise = 8;
        for (size_t i = 0; i < hours_a_week; ++i) slots_.at(i) = slot_of(plan.times, i);
        const std::span<const uint32_t> group_of = layers_.groups(plan.likeness);
        const Lists<MapRoad> groups =
            Lists<MapRoad>::collect(std::ranges::max(group_of) + size_t{1}, [&](auto add) {
                for (MapRoad map_road = 0; map_road < group_of.size(); ++map_road)
                    if (!seen_.of(map_road).empty()) add(group_of[map_road], map_road);
            });
        const auto kind_of = [&](uint32_t group) {
            return plan.likeness.has(Likeness::kind) ? traits_[groups[group][0]].kind : 0;
        };
        Lists<Layers::Factor> factors;
        Scatter overall;
        HashMap<uint32_t, Scatter> by_kind;
        for (uint32_t group = 0; group < groups.size(); ++group) {
            if (groups[group].empty()) continue;
            Scatter& of_kind = by_kind[kind_of(group)];
            each_pair(groups[group], [&](uint8_t, auto taken, auto expected) {
                overall.add(taken, expected);
                of_kind.add(taken, expected);
            });
        }
        for (uint32_t group = 0; group < groups.size(); ++group) {
            if (!groups[group].empty()) {
                const Scatter& of_kind = by_kind[kind_of(group)];
                const double variance = of_kind.variance(overall.variance(plan.usual * plan.usual));
                const double noise = of_kind.noise(overall.noise(usual_noise));
                Week values{};
                each_pair(groups[group], [&](uint8_t slot, auto taken, auto expected) {
                    const bool is_mean = plan.times == Times::always && plan.likeness == Likeness();
                    const double k =
                        is_mean
                            ? 1e-3
                            : noise / std::max({variance, plain_difference(taken, expected, noise), 1e-12});
                    values.at(slot) = static_cast<float>(
                        std::clamp((taken[0] + taken[1] + k) / (expected[0] + expected[1] + k), 1e-3, 1e3));
                    factors.items.push_back({slot, values.at(slot)});
                });
                for (const MapRoad map_road : groups[group])
                    for (size_t i = 0; i < fitted_[map_road].size(); ++i)
                        fitted_[map_road][i] *= values.at(slots_.at(seen_.of(map_road)[i].hour));
            }
            factors.close_list();
        }
        layers_.add(plan, std::move(factors));
    }

  private:
    // Calls visit(slot, taken, expected) for each slot in which the group was seen.
    template <class Visit>
    void each_pair(std::span<const MapRoad> map_roads, Visit visit) const {
        std::array<std::array<double, 2>, hours_a_week> taken{};
        std::array<std::array<double, 2>, hours_a_week> expected{};
        for (const MapRoad map_road : map_roads) {
            checkpoint(map_road);
            const float* factor = fitted_[map_road].data();
            for (const HourSums& cell : seen_.of(map_road)) {
                const uint8_t slot = slots_.at(cell.hour);
                for (const size_t half : {0, 1}) {
                    taken.at(slot).at(half) += cell.sums.taken.at(half);
                    expected.at(slot).at(half) += cell.sums.free.at(half) * *factor;
                }
                ++factor;
            }
        }
        for (uint8_t slot = 0; slot < hours_a_week; ++slot)
            if (expected.at(slot)[0] + expected.at(slot)[1] > 0)
                visit(slot, taken.at(slot), expected.at(slot));
    }

    const Observations& seen_;
    std::span<const RoadTraits> traits_;
    Layers& layers_;
    std::array<uint8_t, hours_a_week> slots_{};
    Lists<float> fitted_;  // the product so far, for each of a map road's sums
};

}  // namespace

Layers fit_to_traces(const Observations& seen, std::span<const RoadTraits> traits) {
    constexpr Likeness everywhere;
    constexpr Likeness kinds{Likeness::kind};
    constexpr Likeness district{0, 3000};
    constexpr Likeness quarter{0, 750};
    constexpr Likeness district_kind{Likeness::kind, 3000};
    constexpr Likeness quarter_kind{Likeness::kind, 750};
    constexpr Likeness quarter_flow{Likeness::kind | Likeness::compass, 1500};
    constexpr Likeness alone{Likeness::kind | Likeness::road};
    // A layer's usual spread holds until the data say otherwise.
    static constexpr std::array<LayerPlan, 22> plans{{
        {everywhere, Times::always, 1},
        {kinds, Times::always, 0.2},
        {everywhere, Times::parts_of_day, 0.15},
        {everywhere, Times::parts_by_day_kind, 0.1},
        {everywhere, Times::hours_by_day_kind, 0.05},
        {kinds, Times::parts_of_day, 0.05},
        {kinds, Times::hours_by_day_kind, 0.05},
        {district, Times::always, 0.1},
        {quarter, Times::always, 0.1},
        {district_kind, Times::always, 0.1},
        {quarter_kind, Times::always, 0.1},
        {alone, Times::always, 0.2},
        {kinds, Times::hours_of_week, 0.02},
        {district_kind, Times::parts_of_day, 0.05},
        {district_kind, Times::hours_by_day_kind, 0.05},
        {quarter_flow, Times::parts_of_day, 0.05},
        {quarter_flow, Times::hours_by_day_kind, 0.05},
        {alone, Times::parts_of_day, 0.05},
        {alone, Times::hours_by_day_kind, 0.05},
        {quarter_flow, Times::parts_of_week, 0.02},
        {quarter_flow, Times::hours_of_week, 0.02},
        {alone, Times::hours_of_week, 0.02},
    }};
    Meter::begin(Meter::Phase::fitting, plans.size());
    Layers layers(seen.baseline(), traits);
    layers.highest_speed = seen.highest_speed();
    TraceFit fit(seen, traits, layers);
    for (const LayerPlan& plan : plans) {
        fit.fit(plan);
        Meter::advance();
    }
    return layers;
}

}  // namespace tch
