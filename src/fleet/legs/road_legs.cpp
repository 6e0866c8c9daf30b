#include "fleet/legs/road_legs.h"

#include "base/error.h"
#include "query/arrive_by.h"

namespace tch {

double known_metres(Amounts amounts) {
    if (std::isnan(amounts.length))
        throw Error(Fault::invalid_value, "cost_per_km needs the lengths of the roads",
                    "A route has an edge without one.",
                    "Build the hierarchy with a column \"length_m\" or \"geom\" in edges_sql.");
    return amounts.metres();
}

template <class Find>
double RoadLegs::recall(Known& known, PlaceId from, PlaceId to, Ticks time, Find find) {
    constexpr size_t most_known = size_t{1} << 17U;
    if (to == roads.nowhere()) return 0;
    const std::tuple leg{from, to, follows_clock_ ? time : 0};
    if (const auto found = known.find(leg); found != known.end()) return found->second;
    checkpoint();
    ++searches_;
    if (known.size() == most_known) known.clear();
    return known[leg] = find(roads.origins[from], roads.destinations[to], roads.timestamp(std::get<2>(leg)));
}

Ticks RoadLegs::arrival(PlaceId from, PlaceId to, Ticks departure) {
    return departure + recall(times_, from, to, departure, [&](const Place& a, const Place& b, Timestamp at) {
               const std::optional<TripTimes> trip = roads.router->trip_between(a, b, at);
               return trip ? std::round(trip->travel_time * ticks_per_second) : never;
           });
}

Ticks RoadLegs::latest(PlaceId from, PlaceId to, Ticks due) {
    if (!follows_clock_) return due - arrival(from, to, 0);
    return due - recall(leads_, from, to, due, [&](const Place& a, const Place& b, Timestamp at) {
               const std::optional<Timestamp> departure =
                   between_places(a, b, [&](const Seeds& origin, const Seeds& destination) {
                       return latest_departure(*roads.router, origin, destination, at);
                   }).found;
               return departure ? static_cast<Ticks>(at - *departure) : never;
           });
}

double RoadLegs::metres(PlaceId from, PlaceId to, Ticks departure) {
    return recall(metres_, from, to, departure, [&](const Place& a, const Place& b, Timestamp at) {
        const Path* path = roads.router->route_between(a, b, at).found;
        return path != nullptr ? known_metres(path->amounts(roads.router->image())) : 0;
    });
}

}  // namespace tch
