// Real trips, of which only the ends and the times are known: their likely routes, and which of them to
// believe.
#pragma once

#include "base/containers/lists.h"
#include "learn/baseline.h"

namespace tch {

struct RealTrip {
    XY origin;  // in the network's coordinates
    XY destination;
    Seconds phase;  // of its departure, in the week
    int32_t day;    // any number that the trips of one day share
    float seconds;
};

// Why a row is left out.
enum class TripFlaw : uint8_t {
    none,
    incomplete,
    at_zero,
    swapped,
    off_the_map,
    no_route,
    round_trip,
    no_time,
    too_quick,
    too_slow,
    count
};
using TripFlaws = std::array<size_t, static_cast<size_t>(TripFlaw::count)>;

struct RoutePart {
    MapRoad map_road;
    float share;
};

struct RoutedTrips {
    Vector<float> times;  // by the hierarchy
    Vector<TripFlaw> flaws;
    Lists<RoutePart> routes;  // if they were asked for
};

struct RoutingOptions {
    unsigned threads = 1;
    bool keep_routes = false;
    // For each map road. If there are any, they take the place of the hierarchy's traffic.
    std::span<const float> steady_times = {};
};

// By the quickest route. The result does not depend on the threads.
RoutedTrips route_trips(const Image& image, std::span<const RealTrip> trips, const RoutingOptions& options);

// Leaves out those that have a flaw, or whose time cannot be that of their route, and counts them.
void sift(Vector<RealTrip>& trips, RoutedTrips& routed, TripFlaws& counts);

}  // namespace tch
