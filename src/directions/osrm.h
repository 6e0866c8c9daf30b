// Routes as the reply of OSRM's route service, version 1: JSON, with steps and polylines of five decimals.
#pragma once

#include <functional>

#include "directions/maneuvers.h"

namespace tch {

struct Waypoint {
    XY position;      // on the road
    double distance;  // from the point that was asked for
    int64_t edge_id;
};

// Turns the network's coordinates into longitude and latitude, in place.
using InDegrees = std::function<void(std::span<XY>)>;

// Each route is a list of legs.
std::string osrm_reply(std::span<const Waypoint> waypoints, std::span<const Vector<RouteLeg>> routes,
                       const Streets& streets, const InDegrees& in_degrees);

std::string osrm_failure(std::string_view code, std::string_view message);

}  // namespace tch
