// Suggestions for alternative routes: the quickest way to some place off the best route, and the quickest on.
//
// Two trees are grown, one from the origin and one back from the latest arrival that is allowed. A suggestion
// joins a branch of each. Its times are rough, since the second tree belongs to another departure.
#pragma once

#include "search/trip/path.h"

namespace tch {

struct Bypass {
    Vertex vertex;  // the first tree leads here
    RoadId road;    // if not no_road, it leads on to the second
    Seconds estimate;
    Seconds plateau;       // how long the two trees run together before it, if that is known
    Vector<RoadId> roads;  // all of them, perhaps with loops
};

struct BypassRequest {
    const Traffic& traffic;
    const Seeds& origin;
    const Seeds& destination;
    const Path& quickest;
    Seconds latest;  // arrival
};

// Through the vertices that separate the route's parts in the hierarchy. Few, and quick to find.
Vector<Bypass> bypasses_by_separators(const BypassRequest& request);

// Through any road, from two searches of all roads that are in reach. Only those are listed on which the
// trees run together for about `least_plateau`.
Vector<Bypass> bypasses_by_roads(const BypassRequest& request, Seconds least_plateau);

}  // namespace tch
