// The twins, for points, of the functions in pg/sql/queries/plan.cpp.
#include <deque>

#include "pg/postgis/map.h"
#include "pg/sql/queries/plan.h"

namespace tch::pg {
namespace {

class FleetPoints final : public FleetPlaces {
  public:
    explicit FleetPoints(FunctionCallInfo fcinfo) : call_(fcinfo) {}

  private:
    struct Joined {
        Map map;
        Vector<Site> origins;
        Vector<Site> destinations;
    };

    void join(Hierarchy& hierarchy, std::span<const GivenPlace> places, FleetRoads& roads) override {
        Map map(hierarchy, call_, roads.zero);
        Spots spots;
        for (const GivenPlace& place : places) {
            checkpoint();
            spots.push_back(map.spot_in_set(place.is_null() ? std::nullopt
                                                            : std::optional(bytes_cell(place.ewkb).value)));
        }
        Sites origins(map, spots, End::origin);
        Sites destinations(map, spots, End::destination);
        roads.origins = std::move(origins.places);
        roads.destinations = std::move(destinations.places);
        networks_.push_back({std::move(map), std::move(origins.sites), std::move(destinations.sites)});
    }

    std::pair<Cell, Cell> draw(const Image& /*image*/, const Leg& leg) override {
        const Joined& network = networks_[leg.network];
        const Site& from = network.origins[leg.from];
        Map::question(from, network.destinations[leg.to], leg.by_fallback);
        const Trajectory line = trajectory(network.map.hierarchy.router.traffic(leg.departure), leg.path,
                                           from.choice(leg.by_fallback).position);
        return {line.length, trajectory_cell(network.map, line.points, leg.departure)};
    }

    FunctionCallInfo call_;
    std::deque<Joined> networks_;
};

}  // namespace

TCH_FUNCTION(tch_ewkb_plan) {
    FleetPoints points(fcinfo);
    return answer_plan(fcinfo, true, points);
}

TCH_FUNCTION(tch_ewkb_slots) {
    FleetPoints points(fcinfo);
    return answer_slots(fcinfo, true, points);
}

}  // namespace tch::pg
