#include "learn/trip_learner.h"

#include <memory>
#include <numeric>

#include "learn/quantile.h"
#include "learn/trip_fit.h"

namespace tch {
namespace {

// Each map road's mean time over the hours in which the trips were made.
Vector<float> steady_times(const Layers& layers, std::span<const RealTrip> trips) {
    Week shares{};
    for (const RealTrip& trip : trips) shares.at(hour_of_week(trip.phase)) += 1;
    Vector<float> times(layers.evidence.size());
    for (MapRoad map_road = 0; map_road < times.size(); ++map_road) {
        checkpoint(map_road);
        const Week factors = layers.factors(map_road);
        const double mean = std::inner_product(factors.begin(), factors.end(), shares.begin(), 0.0) /
                            static_cast<double>(trips.size());
        times[map_road] = static_cast<float>(std::min(layers.baseline.free_flow()[map_road] * mean, 1e6));
    }
    return times;
}

// Nobody knows which of the routes was driven, so the earlier ones keep a share.
Lists<RoutePart> blend(const Lists<RoutePart>& earlier, const Lists<RoutePart>& latest) {
    constexpr float kept = 0.5F;
    constexpr float negligible_share = 0.02F;
    Lists<RoutePart> routes;
    Vector<RoutePart> both;
    for (size_t i = 0; i < earlier.size(); ++i) {
        checkpoint(i);
        both.clear();
        for (const RoutePart part : earlier[i])
            both.push_back({part.map_road, part.share * (latest[i].empty() ? 1 : kept)});
        for (const RoutePart part : latest[i]) both.push_back({part.map_road, part.share * (1 - kept)});
        std::ranges::sort(both, {}, [](RoutePart part) { return std::pair(part.map_road, part.share); });
        for (size_t k = 0; k < both.size(); ++k)
            if (k + 1 < both.size() && both[k + 1].map_road == both[k].map_road)
                both[k + 1].share += both[k].share;
            else if (both[k].share > negligible_share)
                routes.items.push_back(both[k]);
        routes.close_list();
    }
    return routes;
}

// Half as much again as the mean speed that one trip in two hundred exceeds, since every trip has slow parts.
double highest_speed(const Image& image, std::span<const RealTrip> trips, const Lists<RoutePart>& routes) {
    Vector<double> speeds(trips.size());
    for (size_t i = 0; i < trips.size(); ++i)
        for (const RoutePart part : routes[i])
            speeds[i] += part.share * image.lines[part.map_road / 2].length / trips[i].seconds;
    return std::max(1.0, 1.5 * quantile(speeds, 0.995));
}

class TripLearner {
  public:
    TripLearner(const Image& image, std::span<const RealTrip> trips, RoutedTrips routed,
                std::span<const uint32_t> classes, unsigned threads)
        : image_(image),
          trips_(trips),
          routed_(std::move(routed)),
          threads_(threads),
          baseline_(image),
          traits_(traits_of(image, baseline_.free_flow(), classes)),
          used_(trips.size(), true) {}

    LearnedFromTrips learn() {
        constexpr int rounds = 3;
        keep_some_out();
        const std::optional<double> before = error_of([&](size_t i) { return routed_.times[i]; });
        std::optional<double> after;
        first_fit();
        for (int round = 1; round <= rounds; ++round) {
            const Lists<RoutePart> latest = route_again();
            if (round == rounds) {
                const SharedPatterns traffic = patterns(*fit_);
                after = error_of(
                    [&](size_t i) { return fit_->fixed_part() + time_along(latest[i], traffic, i); });
                used_.assign(trips_.size(), true);
            }
            routed_.routes = blend(routed_.routes, latest);
            fit_->fit(routed_.routes, used_, round == rounds ? 2 * steps : steps, threads_);
        }
        const double level = level_of_quickest(patterns(*fit_));
        return {patterns(*fit_, level), fit_->fixed_part(), before, after};
    }

  private:
    static constexpr size_t steps = 40;

    void keep_some_out() {
        constexpr size_t one_in = 5;
        constexpr size_t most_kept_out = 3000;
        const size_t stride = std::max(one_in, trips_.size() / most_kept_out);
        for (size_t i = stride - 1; i < trips_.size(); i += stride) used_[i] = false;
    }

    // Where streets are much alike, or trips are few, local factors would be mostly noise. The trips kept out
    // decide.
    void first_fit() {
        double best = never;
        for (const double boldness : {0.3, 1.0}) {
            auto fit = std::make_unique<TripFit>(baseline_, traits_, trips_, boldness);
            fit->fit(routed_.routes, used_, steps, threads_);
            const SharedPatterns traffic = patterns(*fit);
            const double error = error_of([&](size_t i) {
                                     return fit->fixed_part() + time_along(routed_.routes[i], traffic, i);
                                 }).value_or(0);
            if (fit_ && !(error < best)) continue;
            best = error;
            fit_ = std::move(fit);
        }
    }

    Lists<RoutePart> route_again() const {
        const Vector<float> times = steady_times(fit_->layers(), trips_);
        return route_trips(image_, trips_, {threads_, true, times}).routes;
    }

    SharedPatterns patterns(const TripFit& fit, double level = 1) const {
        Layers layers = fit.layers();
        layers.highest_speed = highest_speed(image_, trips_, routed_.routes);
        Lists<Layers::Factor> everywhere;
        everywhere.items.push_back({0, static_cast<float>(level)});
        everywhere.close_list();
        layers.add({}, std::move(everywhere));
        return {image_, layers};
    }

    Seconds time_along(std::span<const RoutePart> route, const SharedPatterns& traffic, size_t trip) const {
        Seconds time = 0;
        for (const RoutePart part : route)
            time += part.share * traffic.time_on(part.map_road, trips_[trip].phase + time);
        return time;
    }

    // A router seeks out every guess that is too low. So all get the factor that makes its routes right in
    // the median.
    double level_of_quickest(const SharedPatterns& traffic) const {
        const Lists<RoutePart> routes = route_again();
        Vector<double> ratios;
        for (size_t i = 0; i < trips_.size(); ++i) {
            checkpoint(i);
            if (const Seconds time = time_along(routes[i], traffic, i); time > 0)
                ratios.push_back((trips_[i].seconds - fit_->fixed_part()) / time);
        }
        return ratios.empty() ? 1 : std::clamp(quantile(ratios, 0.5), 0.5, 2.0);
    }

    // In percent, of the trips that are kept out.
    template <class Predict>
    std::optional<double> error_of(Predict predict) const {
        double sum = 0;
        size_t count = 0;
        for (size_t i = 0; i < trips_.size(); ++i) {
            checkpoint(i);
            if (used_[i]) continue;
            sum += 100 * std::abs(predict(i) / trips_[i].seconds - 1);
            ++count;
        }
        return count > 0 ? std::optional(sum / static_cast<double>(count)) : std::nullopt;
    }

    const Image& image_;
    std::span<const RealTrip> trips_;
    RoutedTrips routed_;
    unsigned threads_;
    Baseline baseline_;
    Vector<RoadTraits> traits_;
    Vector<bool> used_;
    std::unique_ptr<TripFit> fit_;
};

}  // namespace

LearnedFromTrips learn_from_trips(const Image& image, std::span<const RealTrip> trips, RoutedTrips routed,
                                  std::span<const uint32_t> classes, unsigned threads) {
    return TripLearner(image, trips, std::move(routed), classes, threads).learn();
}

}  // namespace tch
