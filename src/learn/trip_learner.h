// Traffic from trips of which only the ends are known: route them, fit, and route them again on what was
// fitted.
#pragma once

#include "learn/shared_patterns.h"
#include "learn/trips.h"

namespace tch {

struct LearnedFromTrips {
    SharedPatterns traffic;
    Seconds fixed_part;
    // Mean absolute percentages, of trips that a first fit did not know.
    std::optional<double> error_before;
    std::optional<double> error_after;
};

// The trips have been sifted, with their routes, and some are left. `classes` as for traits_of.
LearnedFromTrips learn_from_trips(const Image& image, std::span<const RealTrip> trips, RoutedTrips routed,
                                  std::span<const uint32_t> classes, unsigned threads);

}  // namespace tch
