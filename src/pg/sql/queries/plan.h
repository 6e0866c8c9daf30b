// What tch_plan and tch_slots share with their twins for points.
#pragma once

#include "fleet/plan.h"
#include "pg/input/fleet_input.h"
#include "pg/server/rows.h"
#include "pg/store/hierarchy.h"

namespace tch::pg {

// The places of a call, on each of its networks.
class FleetPlaces {
  public:
    FleetPlaces() = default;
    virtual ~FleetPlaces() = default;
    FleetPlaces(const FleetPlaces&) = delete;
    FleetPlaces& operator=(const FleetPlaces&) = delete;

    // Gives the next network its places.
    virtual void join(Hierarchy& hierarchy, std::span<const GivenPlace> places, FleetRoads& roads) = 0;

    struct Leg {
        uint32_t network;
        PlaceId from;
        PlaceId to;
        TimestampTz departure;
        const Path& path;
        bool by_fallback;
    };
    // Its length and its line.
    virtual std::pair<Cell, Cell> draw(const Image& image, const Leg& leg) = 0;
};

// Each is the whole of its function.
Datum answer_plan(FunctionCallInfo fcinfo, bool with_points, FleetPlaces& places);
Datum answer_slots(FunctionCallInfo fcinfo, bool with_points, FleetPlaces& places);

}  // namespace tch::pg
