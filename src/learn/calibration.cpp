#include "learn/calibration.h"

#include <numeric>

#include "image/side_row.h"
#include "learn/likeness.h"
#include "learn/quantile.h"

namespace tch {
namespace {

// The index before a value among rising ones, and how far it lies toward the next.
std::pair<size_t, double> place_among(std::span<const float> rising, double value) {
    const size_t next = std::upper_bound(rising.begin() + 1, rising.end() - 1, value) - rising.begin();
    const double gap = rising[next] - rising[next - 1];
    return {next - 1, gap > 0 ? std::clamp((value - rising[next - 1]) / gap, 0.0, 1.0) : 1};
}

// How much a group's own figure counts, against that of all, which counts as so many trips.
double trust(size_t count, double few) {
    return static_cast<double>(count) / (static_cast<double>(count) + few);
}

}  // namespace

class Calibration::Fitter {
  public:
    Fitter(Calibration& out, std::span<const RealTrip> trips, std::span<const float> times)
        : out_(out), trips_(trips), times_(times) {}

    void fit() {
        // The shortest and the longest trips get knots of their own.
        constexpr std::array<double, knot_count> shares{0.03, 0.15, 0.4, 0.65, 0.87, 0.98};
        Vector<double> sorted(times_.begin(), times_.end());
        for (size_t k = 0; k < knot_count; ++k)
            out_.times_.at(k + 1) = static_cast<float>(std::max(1.0, quantile(sorted, shares.at(k))));
        const auto [fixed, factor] = straight_line();
        for (size_t k = 0; k <= knot_count; ++k) {
            out_.medians_.at(k) = static_cast<float>(fixed + factor * out_.times_.at(k));
            out_.spreads_.at(k) = {1, 1};
        }
        centre_hours(Times::always, 0);
        for (const auto& [times, few] : {std::pair(Times::parts_of_day, 30.0),
                                         {Times::hours_by_day_kind, 200.0},
                                         {Times::parts_of_week, 1000.0}})
            centre_hours(times, few);
        centre_knots();
        centre_hours(Times::always, 0);
        for (const size_t side : {0, 1}) scale(side);
        list_deviations();
        widen();
    }

  private:
    // By least absolute relative errors, as reweighted least squares. Little data keeps the fixed part near
    // zero.
    std::pair<double, double> straight_line() const {
        Vector<double> ratios(trips_.size());
        for (size_t i = 0; i < trips_.size(); ++i) ratios[i] = trips_[i].seconds / std::max(1.0F, times_[i]);
        double fixed = 0;
        double factor = quantile(ratios, 0.5);
        for (int round = 0; round < 30; ++round) {
            std::array<double, 5> sums{1e-3};  // the weighted sums of 1, x, x², y and xy
            for (size_t i = 0; i < trips_.size(); ++i) {
                checkpoint(i);
                const double x = times_[i];
                const double y = trips_[i].seconds;
                const double expected = std::max(1.0, fixed + factor * x);
                const double weight = 1 / (expected * std::max(std::abs(y - expected), expected / 1000));
                const std::array parts{1.0, x, x * x, y, x * y};
                for (size_t k = 0; k < sums.size(); ++k) sums.at(k) += weight * parts.at(k);
            }
            const double determinant = sums[0] * sums[2] - sums[1] * sums[1];
            if (!(determinant > 0)) break;
            // At most half of the mean trip, so that a longer trip always takes longer.
            fixed =
                std::clamp((sums[3] * sums[2] - sums[4] * sums[1]) / determinant, 0.0, sums[3] / sums[0] / 2);
            factor = std::max(0.01, (sums[4] - fixed * sums[1]) / sums[2]);
        }
        return {fixed, factor};
    }

    double residual(size_t i) const {
        return std::log(
            trips_[i].seconds /
            std::max(1e-3, out_.median_at(times_[i]) * out_.effect_at(times_[i], trips_[i].phase).factor));
    }
    double deviation(size_t i) const {
        const double own = residual(i);
        return own / out_.effect_at(times_[i], trips_[i].phase).spreads.at(own > 0 ? 1 : 0);
    }

    // The values of the trips, by the nearest knot from 1 on, or by their slot.
    template <class Value>
    Vector<Vector<double>> by_knot(Value value) const {
        return grouped(value, [&](size_t i) {
            const auto [before, share] = place_among(out_.times_, times_[i]);
            return std::max<size_t>(1, before + (share > 0.5 ? 1 : 0));
        });
    }
    template <class Value>
    Vector<Vector<double>> by_slot(Value value, Times times) const {
        return grouped(value, [&](size_t i) { return slot_of(times, hour_of_week(trips_[i].phase)); });
    }
    template <class Value, class Group>
    Vector<Vector<double>> grouped(Value value, Group group) const {
        Vector<Vector<double>> groups(hours_a_week);
        for (size_t i = 0; i < trips_.size(); ++i) {
            checkpoint(i);
            groups[group(i)].push_back(value(i));
        }
        return groups;
    }

    static float centre_of(Vector<double>& residuals, double few) {
        return residuals.empty()
                   ? 1
                   : static_cast<float>(std::exp(trust(residuals.size(), few) * quantile(residuals, 0.5)));
    }

    void centre_hours(Times times, double few) {
        Vector<Vector<double>> groups = by_slot([&](size_t i) { return residual(i); }, times);
        for (size_t i = 0; i < hours_a_week; ++i)
            out_.hours_.at(i).factor *= centre_of(groups[slot_of(times, i)], few);
    }

    void centre_knots() {
        Vector<Vector<double>> groups = by_knot([&](size_t i) { return residual(i); });
        for (size_t k = 0; k <= knot_count; ++k) {
            out_.medians_.at(k) *= centre_of(groups[std::max<size_t>(k, 1)], 300);
            if (k > 0) out_.medians_.at(k) = std::max(out_.medians_.at(k), out_.medians_.at(k - 1));
        }
    }

    // So that in each group a tenth of the trips lie over one spread away on that side.
    void scale(size_t side) {
        // Real trips are never as regular as this, and a few may just happen to be.
        constexpr double least_spread = 0.01;
        const auto beyond = [&](size_t i) { return (side == 0 ? -1 : 1) * deviation(i); };
        const auto width_of = [&](Vector<double>& values, double few) {
            return values.empty() ? 1
                                  : static_cast<float>(std::pow(std::max(least_spread, quantile(values, 0.9)),
                                                                trust(values.size(), few)));
        };
        const float overall = width_of(by_slot(beyond, Times::always)[0], 0);
        for (auto& spreads : out_.spreads_) spreads.at(side) = overall;
        Vector<Vector<double>> groups = by_knot(beyond);
        for (size_t k = 0; k <= knot_count; ++k)
            out_.spreads_.at(k).at(side) *= width_of(groups[std::max<size_t>(k, 1)], 100);
        for (const auto& [times, few] :
             {std::pair(Times::parts_of_day, 100.0), {Times::hours_by_day_kind, 600.0}}) {
            groups = by_slot(beyond, times);
            for (size_t i = 0; i < hours_a_week; ++i)
                out_.hours_.at(i).spreads.at(side) *= width_of(groups[slot_of(times, i)], few);
        }
    }

    // Of n trips, the lowest stands for the share 1 / (n + 1). Past the ends, the tails go on in proportion.
    void list_deviations() {
        Vector<double> all = std::move(by_slot([&](size_t i) { return deviation(i); }, Times::always)[0]);
        const auto count = static_cast<double>(all.size());
        const double last_odds = std::log(std::max(count, 1.5));
        const double middle = quantile(all, 0.5);
        for (size_t k = 0; k < quantile_count; ++k) {
            const double odds = widest_odds * (2.0 * static_cast<double>(k) / (quantile_count - 1) - 1);
            const double known = std::clamp(odds, -last_odds, last_odds);
            const double share =
                std::clamp(((count + 1) / (1 + std::exp(-known)) - 1) / std::max(count - 1, 1.0), 0.0, 1.0);
            out_.deviations_.at(k) =
                static_cast<float>((quantile(all, share) - middle) * (odds != known ? odds / known : 1));
        }
    }

    // Days to come differ a little from those that were seen. The traffic may also have been learned from
    // these very trips, and then fits them better than new ones: most of all the short trips, which few roads
    // decide.
    void widen() {
        constexpr std::array<float, knot_count + 1> widenings{1.09F, 1.09F, 1.08F, 1.05F,
                                                              1.03F, 1.03F, 1.03F};
        for (size_t k = 0; k <= knot_count; ++k)
            for (float& spread : out_.spreads_.at(k)) spread *= widenings.at(k);
    }

    Calibration& out_;
    std::span<const RealTrip> trips_;
    std::span<const float> times_;
};

Calibration::Calibration(std::span<const RealTrip> trips, std::span<const float> times) {
    Fitter(*this, trips, times).fit();
}

Calibration::Calibration(std::span<const std::byte> row) {
    const std::span<const std::byte> body = row_body(row, sizeof *this, "calibration's figures");
    if (body.size() != sizeof *this ||
        !std::ranges::all_of(records_in<float>(body), [](float value) { return std::abs(value) < 1e12; }))
        throw_malformed_row("calibration's figures");
    std::memcpy(static_cast<void*>(this), body.data(), body.size());
    if (!std::ranges::is_sorted(times_) || !(times_.back() > 0)) throw_malformed_row("calibration's figures");
}

// An hour's effect stands at its middle, so that none jumps.
Calibration::Effect Calibration::effect_at(Seconds travel_time, Seconds phase) const {
    const double hours = phase_of(phase - hour / 2, week) / hour;
    const Effect& from = hours_.at(static_cast<size_t>(hours) % hours_a_week);
    const Effect& to = hours_.at((static_cast<size_t>(hours) + 1) % hours_a_week);
    const auto later = static_cast<float>(hours - std::floor(hours));
    const auto [knot, share] = place_among(times_, travel_time);
    Effect effect{std::lerp(from.factor, to.factor, later)};
    for (const size_t side : {0, 1})
        effect.spreads.at(side) =
            std::lerp(from.spreads.at(side), to.spreads.at(side), later) *
            std::lerp(spreads_.at(knot).at(side), spreads_.at(knot + 1).at(side), static_cast<float>(share));
    return effect;
}

// Past the last knot, the fixed part stays and the rest is in proportion.
Seconds Calibration::median_at(Seconds travel_time) const {
    if (travel_time > times_.back())
        return medians_[0] + (medians_.back() - medians_[0]) * (travel_time / times_.back());
    const auto [knot, share] = place_among(times_, travel_time);
    return std::lerp(double{medians_.at(knot)}, double{medians_.at(knot + 1)}, share);
}

double Calibration::deviation_at(double share) const {
    const double odds = std::log(share / (1 - share));
    const double place = (std::clamp(odds / widest_odds, -1.0, 1.0) + 1) / 2 * (quantile_count - 1);
    const size_t before = std::min(static_cast<size_t>(place), quantile_count - 2);
    return std::lerp(double{deviations_.at(before)}, double{deviations_.at(before + 1)},
                     place - static_cast<double>(before)) *
           std::clamp(std::abs(odds) / widest_odds, 1.0, 10.0);
}

Promise Calibration::promise(Seconds travel_time, Seconds phase, double confidence) const {
    const Effect effect = effect_at(travel_time, phase);
    const Seconds expected = median_at(travel_time) * effect.factor;
    return {expected, expected * std::exp(effect.spreads[0] * deviation_at((1 - confidence) / 2)),
            expected * std::exp(effect.spreads[1] * deviation_at((1 + confidence) / 2))};
}

}  // namespace tch
