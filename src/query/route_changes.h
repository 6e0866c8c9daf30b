// Which route is best when.
#pragma once

#include "query/router.h"

namespace tch {

struct RouteChange {
    Timestamp from;            // until the next one's, or the window's end
    std::optional<Path> path;  // none while there is no route
};

// In order. A route stays for as long as no other is quicker, so ties cause no change.
Vector<RouteChange> route_changes(Router& router, const Seeds& origin, const Seeds& destination,
                                  std::span<const ClockSpan> spans);

}  // namespace tch
