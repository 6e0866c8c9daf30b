// The rows of vehicles_sql and orders_sql.
#pragma once

#include "fleet/duties/fleet.h"
#include "pg/input/input_queries.h"
#include "pg/input/values.h"

namespace tch::pg {

// A place as it was given. Each is there once.
struct GivenPlace {
    bool is_null() const { return !node && ewkb.empty(); }
    bool operator<(const GivenPlace& other) const {
        return std::tie(node, ewkb) < std::tie(other.node, other.ewkb);
    }

    std::optional<int64_t> node = {};
    Vector<std::byte> ewkb = {};
};

// The vehicles, the orders and the places are sorted, so that the order of the rows does not matter.
struct FleetInput {
    // The instants at which a service may start, in ticks.
    Window window_of(const TimeRange& range) const;

    Fleet fleet;  // it is not yet complete
    Vector<GivenPlace> places;
    Vector<Oid> hierarchies;  // by network
    TimestampTz zero = 0;
};

struct FleetQueries {
    const InputQuery& orders;
    const InputQuery& vehicles;
    Oid hierarchy;  // of the vehicles that have none of their own
    bool with_points;
    // If there is one, only it and the orders with a vehicle are kept.
    std::optional<int64_t> further_order;
};

FleetInput read_fleet(const FleetQueries& queries);

}  // namespace tch::pg
