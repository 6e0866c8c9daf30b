#include "query/tour.h"

namespace tch {

Vector<TourLeg> tour(Router& router, std::span<const Vertex> stops, Timestamp start, std::span<const Seconds> dwell) {
    Vector<TourLeg> legs(std::max<size_t>(stops.size(), 1) - 1);
    for (size_t i = 0; i < legs.size(); ++i) {
        checkpoint();
        const Timestamp departure = router.clock().add(start, dwell[i]);
        legs[i].departure = departure;
        if (stops[i] == no_vertex || stops[i + 1] == no_vertex) break;
        const auto route = router.route(stops[i], stops[i + 1], departure);
        if (!route) break;
        for (const Leg leg : *route) legs[i].roads.push_back(leg.road);
        legs[i].travel_time = route->empty() ? 0 : route->back().arrival;
        start = router.clock().add(departure, *legs[i].travel_time);
    }
    return legs;
}

}  // namespace tch
