// A whole fleet's day.
//
// The search reads the legs from tables of samples (legs/leg_table.h). Its days are driven on the roads from
// time to time, and the tables are corrected by what that finds. The last word is the roads': a day that
// breaks a rule there loses orders until it does not, and those are placed again by exact times.
#pragma once

#include "fleet/timetable.h"

namespace tch {

// How far the vehicle gets that comes nearest to serving an order alone.
enum class Obstacle { unreachable, skills, capacity, window, fleet_full };

struct FleetPlan {
    Vector<std::pair<VehicleId, Vector<TimetableRow>>> duties;  // of the vehicles that are used, in order
    Vector<std::pair<OrderId, Obstacle>> left_out;              // in order
};

// The fleet must be complete.
FleetPlan plan_fleet(const Fleet& fleet, std::span<const FleetRoads> networks, double effort);

}  // namespace tch
