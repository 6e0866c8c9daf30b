// Layers from whole trips.
//
// A trip's time says nothing of where it was lost, so all factors are fitted together. Their logarithms have
// normal priors, and a trip's logarithm has heavy-tailed noise. Three things are fitted with them that are no
// road's, and that the layers then lack: a fixed part of every trip, each day's own pace, and that of each of
// its parts.
#pragma once

#include "learn/layers.h"
#include "learn/trips.h"

namespace tch {

class TripFit {
  public:
    // All must outlive it. `boldness` scales the priors of all that is local.
    TripFit(const Baseline& baseline, std::span<const RoadTraits> traits, std::span<const RealTrip> trips,
            double boldness);

    // Goes on from the last fit, with the trips that `used` marks, on these routes.
    void fit(const Lists<RoutePart>& routes, const Vector<bool>& used, size_t steps, unsigned threads);

    // Of the last fit.
    Layers layers() const;
    Seconds fixed_part() const;

  private:
    class Problem;

    // The number of the factor of a layer, group and slot.
    uint32_t term_for(size_t layer, uint32_t group, uint8_t slot, double spread);

    std::span<const RealTrip> trips_;
    std::span<const RoadTraits> traits_;
    double boldness_;
    Layers empty_;  // for its groups, and what the last fit has seen
    HashMap<uint64_t, uint32_t> numbers_;
    Vector<uint64_t> keys_;
    Vector<double> values_;  // logarithms
    Vector<double> spreads_;
    double noise_ = 0.25;
};

}  // namespace tch
