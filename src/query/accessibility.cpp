#include "query/accessibility.h"

#include <numeric>

namespace tch {

void accessibility(Router& router, MatrixRequest request, std::span<const double> weights,
                   std::span<const Seconds> limits,
                   const std::function<void(size_t, std::span<const double>)>& emit) {
    Vector<Seconds> rising(limits.begin(), limits.end());
    cancellable_sort(rising);
    const auto band_of = [&](Seconds time) {
        return std::ranges::lower_bound(rising, time) - rising.begin();
    };
    Vector<double> bands;
    Vector<double> totals(limits.size());
    request.limits = rising;
    matrix(router, request, [&](size_t source, std::span<const std::optional<TripTimes>> trips) {
        // Each target counts in the first band that holds it, and so in all later ones. The last is out of
        // reach.
        bands.assign(rising.size() + 1, 0);
        for (size_t j = 0; j < trips.size(); ++j)
            if (const std::optional<TripTimes>& trip = trips[j])
                bands[band_of(request.arrive_by ? seconds(request.time - trip->departure)
                                                : trip->travel_time)] += weights[j];
        std::partial_sum(bands.begin(), bands.end(), bands.begin());
        std::ranges::transform(limits, totals.begin(), [&](Seconds limit) { return bands[band_of(limit)]; });
        emit(source, totals);
    });
}

}  // namespace tch
