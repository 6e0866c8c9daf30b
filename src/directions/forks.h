// The roads that meet at each junction of a route, as one who arrives there sees them.
#pragma once

#include "geo/steps.h"

namespace tch {

struct Branch {
    int64_t edge_id;
    bool reverse;           // whether it leaves the junction against its edge
    double bearing;         // of its first metres, in degrees clockwise from north
    bool allowed = false;   // one may go on by it, having come this way
    bool comes_in = false;  // traffic arrives by it
};

struct Fork {
    Vector<Branch> branches;
    size_t back;    // the one by which the route came
    size_t onward;  // the one that it takes
};

// One for each edge of the route but the first: the junction at which it is entered.
Vector<Fork> forks_along(const Image& image, std::span<const DrivenEdge> edges);

// Of the route's first metres on an edge, or of its last.
double bearing_on(const Image& image, const DrivenEdge& edge, bool at_end);

// From one bearing to another: above -180 and up to 180, to the right.
double turn_between(double before, double after);

}  // namespace tch
