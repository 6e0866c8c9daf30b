// The travel times between two sets of places, for many departures.
#pragma once

#include <functional>

#include "query/router.h"

namespace tch {

// In seconds. It is the exact one, as nearly as a float can give it.
struct RoughTime {
    explicit operator bool() const { return seconds != never; }

    float seconds = never;  // without a route
};

// Calls emit(position of the departure, position of the source, its times to each target) in order.
void matrices(Router& router, std::span<const Place> sources, std::span<const Place> targets,
              std::span<const Timestamp> departures,
              const std::function<void(size_t, size_t, std::span<const RoughTime>)>& emit);

}  // namespace tch
