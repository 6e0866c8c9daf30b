#include "learn/trip_fit.h"

#include "base/meter.h"
#include "base/tasks.h"
#include "learn/minimise.h"
#include "learn/quantile.h"

namespace tch {
namespace {

using By = Likeness::By;

// Each layer's `usual` is the spread of its prior.
constexpr std::array<LayerPlan, 12> steady_plans{{
    {{}, Times::always, 1},
    {{By::kind}, Times::always, 0.15},
    {{0, 3000}, Times::always, 0.12},
    {{By::shifted, 1500}, Times::always, 0.12},
    {{0, 750}, Times::always, 0.12},
    {{By::shifted, 400}, Times::always, 0.12},
    {{By::kind, 1500}, Times::always, 0.12},
    {{By::compass, 1500}, Times::always, 0.08},
    {{By::street}, Times::always, 0.12},
    {{By::street, 800}, Times::always, 0.15},
    {{By::street | By::shifted, 400}, Times::always, 0.15},
    {{By::road}, Times::always, 0.4},
}};
constexpr std::array<LayerPlan, 12> timed_plans{{
    {{}, Times::parts_of_day, 0.15},
    {{}, Times::hours_by_day_kind, 0.08},
    {{}, Times::parts_of_week, 0.04},
    {{}, Times::hours_of_week, 0.03},
    {{By::kind}, Times::parts_by_day_kind, 0.04},
    {{0, 3000}, Times::parts_by_day_kind, 0.05},
    {{By::shifted, 3000}, Times::hours_by_day_kind, 0.04},
    {{By::shifted, 1500}, Times::parts_of_week, 0.03},
    {{0, 750}, Times::parts_by_day_kind, 0.06},
    {{By::compass, 1500}, Times::parts_by_day_kind, 0.05},
    {{By::shifted, 750}, Times::hours_by_day_kind, 0.03},
    {{By::street, 800}, Times::parts_of_day, 0.1},
}};
constexpr size_t steady_count = steady_plans.size();
constexpr size_t timed_count = timed_plans.size();
// These follow the layers' numbers.
enum Nuisance : size_t { fixed = steady_count + timed_count, day_pace, part_pace };
constexpr double day_spread = 0.04;
constexpr double part_spread = 0.03;
// The fixed part is its term's value times this.
constexpr Seconds fixed_unit = 100;

const LayerPlan& plan_of(size_t layer) {
    return layer < steady_count ? steady_plans.at(layer) : timed_plans.at(layer - steady_count);
}

}  // namespace

// A map road in one hour is a cell. Its time is its baseline's, times the factors of its road's terms and of
// its own.
class TripFit::Problem {
  public:
    Problem(TripFit& fit, const Lists<RoutePart>& routes, const Vector<bool>& used, unsigned threads)
        : fit_(fit), threads_(threads) {
        Layers& seen = fit.empty_;
        std::ranges::fill(seen.evidence, 0);
        for (size_t layer = 0; layer < groups_.size(); ++layer)
            groups_.at(layer) = seen.groups(plan_of(layer).likeness);
        Vector<uint32_t> road_numbers(seen.evidence.size(), UINT32_MAX);
        HashMap<uint64_t, uint32_t> cell_numbers;
        for (size_t i = 0; i < routes.size(); ++i) {
            checkpoint();
            if (routes[i].empty()) continue;
            const RealTrip& trip = fit.trips_[i];
            const uint8_t own_hour = hour_of_week(trip.phase + trip.seconds / 2);
            if (used[i]) seen.hours_seen.at(own_hour) = true;
            for (const auto [map_road, share] : routes[i]) {
                if (road_numbers[map_road] == UINT32_MAX) road_numbers[map_road] = add_road(map_road);
                const auto [cell, fresh] =
                    cell_numbers.try_emplace(uint64_t{map_road} << 8U | own_hour, cells_.size());
                if (fresh) add_cell(map_road, road_numbers[map_road], own_hour);
                parts_.items.push_back({cell->second, share * seen.baseline.time(map_road, own_hour)});
                if (used[i]) seen.evidence[map_road] += share * seen.baseline.free_flow()[map_road];
            }
            parts_.close_list();
            const auto own_day = static_cast<uint32_t>(trip.day);
            cases_.push_back(
                {std::log(trip.seconds), fit.term_for(day_pace, own_day, 0, day_spread),
                 fit.term_for(part_pace, own_day, slot_of(Times::parts_of_day, own_hour), part_spread),
                 used[i]});
        }
        road_sums_.resize(roads_.size());
        cell_factors_.resize(cells_.size());
        pulls_.resize(cases_.size());
        residuals_.resize(cases_.size());
    }

    bool empty() const { return cases_.empty(); }

    double evaluate(std::span<const double> values, std::span<double> gradient) {
        predict(values);
        // Student's t distribution, with so many degrees of freedom.
        constexpr double freedom = 4;
        const double width = freedom * fit_.noise_ * fit_.noise_;
        double loss = 0;
        for (size_t i = 0; i < values.size(); ++i) {
            gradient[i] = values[i] / (fit_.spreads_[i] * fit_.spreads_[i]);
            loss += gradient[i] * values[i] / 2;
        }
        for (size_t i = 0; i < cases_.size(); ++i) {
            checkpoint(i);
            const double residual = cases_[i].used ? residuals_[i] : 0;
            loss += (freedom + 1) / 2 * std::log1p(residual * residual / width);
            const double slope = -(freedom + 1) * residual / (width + residual * residual);
            gradient[cases_[i].day] += slope;
            gradient[cases_[i].part] += slope;
            pulls_[i] *= slope;
            if (values[0] >= 0) gradient[0] += fixed_unit * pulls_[i];
        }
        spread_out([&](size_t i, double seconds) { return pulls_[i] * seconds; }, gradient);
        return loss;
    }

    // One over the curvature by each term, as if each trip met it on one road.
    Vector<double> ease(std::span<const double> values) {
        predict(values);
        const double precision = 1 / (fit_.noise_ * fit_.noise_);
        Vector<double> curvature(values.size());
        for (size_t i = 0; i < cases_.size(); ++i) {
            curvature[cases_[i].day] += precision;
            curvature[cases_[i].part] += precision;
            curvature[0] += precision * std::pow(fixed_unit * pulls_[i], 2);
        }
        spread_out([&](size_t i, double seconds) { return 0.3 * precision * pulls_[i] * seconds; },
                   curvature);
        for (size_t i = 0; i < values.size(); ++i)
            curvature[i] = 1 / (curvature[i] + 1 / (fit_.spreads_[i] * fit_.spreads_[i]));
        return curvature;
    }

    // Of the trips that are kept out.
    Vector<double> misses(std::span<const double> values) {
        predict(values);
        Vector<double> misses;
        for (size_t i = 0; i < cases_.size(); ++i)
            if (!cases_[i].used) misses.push_back(std::abs(residuals_[i]));
        return misses;
    }

  private:
    struct Cell {
        uint32_t road;
        std::array<uint32_t, timed_count> terms;
    };
    struct CellPart {
        uint32_t cell;
        float seconds;  // by the baseline
    };
    struct Case {
        double logarithm;  // of its seconds
        uint32_t day;      // terms
        uint32_t part;
        bool used;
    };

    uint32_t add_road(MapRoad map_road) {
        auto& terms = roads_.emplace_back();
        for (size_t layer = 0; layer < terms.size(); ++layer)
            terms.at(layer) = fit_.term_for(layer, groups_.at(layer)[map_road], 0, plan_of(layer).usual);
        return static_cast<uint32_t>(roads_.size() - 1);
    }

    void add_cell(MapRoad map_road, uint32_t road, uint8_t own_hour) {
        Cell& cell = cells_.emplace_back(Cell{road, {}});
        for (size_t layer = steady_count; layer < groups_.size(); ++layer)
            cell.terms.at(layer - steady_count) =
                fit_.term_for(layer, groups_.at(layer)[map_road], slot_of(plan_of(layer).times, own_hour),
                              plan_of(layer).usual);
    }

    // Each number is written by one task alone, so the threads change no bit.
    template <class Work>
    void in_parallel(size_t count, Work work) const {
        constexpr size_t batch = 20'000;
        Tasks tasks;
        for (size_t first = 0; first < count; first += batch)
            tasks.spawn([=, &work](unsigned /*worker*/) {
                checkpoint();
                for (size_t i = first; i < std::min(count, first + batch); ++i) work(i);
            });
        tasks.run(static_cast<unsigned>(std::clamp<size_t>(count / batch, 1, threads_)));
    }

    // Sets the residuals, and the pulls to one over each trip's seconds.
    void predict(std::span<const double> values) {
        const auto sum_of = [&](const auto& terms) {
            double sum = 0;
            for (const uint32_t term : terms) sum += values[term];
            return sum;
        };
        std::ranges::transform(roads_, road_sums_.begin(), sum_of);
        in_parallel(cells_.size(), [&](size_t i) {
            cell_factors_[i] = std::exp(static_cast<float>(
                std::clamp(road_sums_[cells_[i].road] + sum_of(cells_[i].terms), -20.0, 20.0)));
        });
        in_parallel(cases_.size(), [&](size_t i) {
            double seconds = fixed_unit * std::max(0.0, values[0]);
            for (const CellPart part : parts_[i]) seconds += part.seconds * cell_factors_[part.cell];
            pulls_[i] = 1 / seconds;
            residuals_[i] =
                cases_[i].logarithm - std::log(seconds) - values[cases_[i].day] - values[cases_[i].part];
        });
    }

    // Adds amount(trip, its seconds in a cell) to each of that cell's terms.
    template <class Amount>
    void spread_out(Amount amount, std::span<double> out) {
        cell_sums_.assign(cells_.size(), 0);
        for (size_t i = 0; i < cases_.size(); ++i) {
            checkpoint(i);
            for (const CellPart part : parts_[i]) cell_sums_[part.cell] += amount(i, part.seconds);
        }
        std::ranges::fill(road_sums_, 0);
        for (size_t i = 0; i < cells_.size(); ++i) {
            checkpoint(i);
            const double sum = cell_sums_[i] * cell_factors_[i];
            road_sums_[cells_[i].road] += sum;
            for (const uint32_t term : cells_[i].terms) out[term] += sum;
        }
        for (size_t i = 0; i < roads_.size(); ++i)
            for (const uint32_t term : roads_[i]) out[term] += road_sums_[i];
    }

    TripFit& fit_;
    unsigned threads_;
    std::array<std::span<const uint32_t>, steady_count + timed_count> groups_;
    Vector<std::array<uint32_t, steady_count>> roads_;
    Vector<Cell> cells_;
    Lists<CellPart> parts_;  // by case
    Vector<Case> cases_;
    Vector<double> road_sums_;
    Vector<double> cell_sums_;
    Vector<float> cell_factors_;
    Vector<double> pulls_;
    Vector<double> residuals_;
};

TripFit::TripFit(const Baseline& baseline, std::span<const RoadTraits> traits,
                 std::span<const RealTrip> trips, double boldness)
    : trips_(trips), traits_(traits), boldness_(boldness), empty_(baseline, traits) {
    term_for(fixed, 0, 0, 0.5);
}

uint32_t TripFit::term_for(size_t layer, uint32_t group, uint8_t slot, double spread) {
    const uint64_t key = layer << 40U | uint64_t{group} << 8U | slot;
    const auto [number, fresh] = numbers_.try_emplace(key, keys_.size());
    if (fresh) {
        keys_.push_back(key);
        values_.push_back(0);
        const bool local =
            layer < fixed && (plan_of(layer).likeness.cell > 0 || plan_of(layer).likeness.by > By::kind);
        spreads_.push_back(local ? boldness_ * spread : spread);
    }
    return number->second;
}

void TripFit::fit(const Lists<RoutePart>& routes, const Vector<bool>& used, size_t steps, unsigned threads) {
    constexpr double few = 30;
    constexpr double usual_noise = 0.2;
    constexpr double spread_per_median = 1.4;
    Meter::begin(Meter::Phase::fitting, steps);
    Problem problem(*this, routes, used, threads);
    if (problem.empty()) return;
    minimise([&](std::span<const double> values,
                 std::span<double> gradient) { return problem.evaluate(values, gradient); },
             values_, problem.ease(values_), steps);
    values_[0] = std::max(0.0, values_[0]);
    // A fit explains its own trips too well, and would trust them the more for it. So only those that are
    // kept out show the noise.
    Vector<double> misses = problem.misses(values_);
    if (misses.empty()) return;
    const auto count = static_cast<double>(misses.size());
    noise_ = std::max(
        0.03, (count * spread_per_median * quantile(misses, 0.5) + few * usual_noise) / (count + few));
}

Seconds TripFit::fixed_part() const { return fixed_unit * values_[0]; }

Layers TripFit::layers() const {
    Layers layers(empty_.baseline, traits_);
    layers.evidence = empty_.evidence;
    layers.hours_seen = empty_.hours_seen;
    for (size_t layer = 0; layer < fixed; ++layer) {
        checkpoint();
        const size_t groups = std::ranges::max(layers.groups(plan_of(layer).likeness)) + size_t{1};
        layers.add(plan_of(layer), Lists<Layers::Factor>::collect(groups, [&](auto add) {
                       for (size_t i = 0; i < keys_.size(); ++i)
                           if (keys_[i] >> 40U == layer)
                               add(static_cast<uint32_t>(keys_[i] >> 8U),
                                   Layers::Factor{static_cast<uint8_t>(keys_[i]),
                                                  static_cast<float>(std::exp(values_[i]))});
                   }));
    }
    return layers;
}

}  // namespace tch
