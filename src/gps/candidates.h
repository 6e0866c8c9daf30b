// The places on lines near a fix.
#pragma once

#include "gps/road_facts.h"

namespace tch {

// The ground around a fix, taken as flat.
struct Surroundings {
    Surroundings(const Frame& frame, XY position)
        : point(frame.to_grid(position)), scale(frame.grid_scale_at(position)) {}

    XY offset(GridPoint p) const { return scale.metres({p.x - point.x, p.y - point.y}); }
    double distance(XY on_grid) const { return scale.length({on_grid.x - point.x, on_grid.y - point.y}); }
    double distance(GridPoint p) const {
        return distance(XY{static_cast<double>(p.x), static_cast<double>(p.y)});
    }

    XY point;  // on the grid
    Scale scale;
};

struct RoadCandidate {
    uint32_t line;
    float fraction;  // from the edge's source
    float squared;   // distance
};

// Adds each place where the line comes nearest to the fix, within `radius`. A loop may have several.
void add_candidates_on(const Image& image, uint32_t line, const Surroundings& around, double radius,
                       Vector<RoadCandidate>& out);

// The nearest few, of all lines.
void find_candidates(const Image& image, const Surroundings& around, double radius,
                     Vector<RoadCandidate>& out);

}  // namespace tch
