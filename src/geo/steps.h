// A trip between points, edge by edge, for directions.
#pragma once

#include "geo/trajectory.h"

namespace tch {

struct DrivenEdge {
    RoadId road;
    double from_fraction;  // of the edge, from its source
    double to_fraction;
    // From the departure to the end of the edge before. Its own time includes the turn, and any wait.
    Seconds entered;
    Seconds travel_time;
    std::optional<double> turn_angle;  // in degrees from the edge before, to the right
    Trajectory line;
};

// Their times, added in order, give the path's to the last bit. So do their lengths.
Vector<DrivenEdge> driven_edges(const Traffic& traffic, const Path& path);

}  // namespace tch
