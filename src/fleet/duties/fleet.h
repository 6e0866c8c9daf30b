// What is to be planned: the vehicles and the orders. Times are ticks from when the first vehicle opens.
#pragma once

#include "fleet/legs/network.h"

namespace tch {

using OrderId = uint32_t;
using VehicleId = uint32_t;
// An order has two: its own, and then its pickup. After all those, each vehicle has one for its reloads.
using StopId = uint32_t;

constexpr size_t most_orders = 5000;
constexpr size_t most_vehicles = 5000;
constexpr size_t most_dimensions = 32;
constexpr VehicleId no_vehicle = UINT32_MAX;
constexpr Ticks ticks_per_hour = hour * ticks_per_second;

struct FleetStop {
    // When service starts, however late that is.
    Ticks start_after(Ticks arrival) const {
        arrival = std::max(arrival, opens);
        if (!pauses.empty()) [[unlikely]]
            if (const Window* pause = pause_at(arrival)) return pause->to;
        return arrival;
    }
    // `never` if the vehicle comes too late.
    Ticks leaves(Ticks arrival) const {
        const Ticks start = start_after(arrival);
        return start <= closes ? start + service : never;
    }
    // The latest start of a service that ends by `limit`, or `-never`. It is also the latest arrival.
    Ticks latest_start(Ticks limit) const {
        limit = std::min(limit - service, closes);
        if (!pauses.empty()) [[unlikely]]
            if (const Window* pause = pause_at(limit)) return pause->from;
        return limit >= opens ? limit : -never;
    }
    const Window* pause_at(Ticks time) const {
        const auto after =
            std::partition_point(pauses.begin(), pauses.end(), [=](Window w) { return w.to <= time; });
        return after != pauses.end() && after->from < time ? &*after : nullptr;
    }
    // Lets service start in these windows only, which are in order, and as far as it could before.
    void keep_to(std::span<const Window> windows);

    PlaceId place = 0;
    Ticks opens = -never;
    Ticks closes = never;
    Ticks service = 0;
    Vector<Window> pauses = {};  // between its windows, without their ends
};

struct FleetOrder {
    int64_t id = 0;              // for messages
    Vector<double> demand = {};  // one for each dimension
    bool has_pickup = false;
    Vector<uint32_t> skills = {};  // ascending
    double priority = 1;
    VehicleId vehicle = no_vehicle;  // to which it is pinned
    std::optional<int64_t> seq = {};
    std::optional<int64_t> pickup_seq = {};
};

struct FleetVehicle {
    // All that makes two vehicles differ, as far as a plan can tell.
    auto traits() const {
        return std::tie(network, start, end, opens, closes, capacity, skills, fixed_cost, per_tick, per_metre,
                        longest_day, most_orders, has_break, break_opens, break_closes, break_duration,
                        reload);
    }
    bool has_skills_for(const FleetOrder& order) const {
        return order.skills.empty() || std::ranges::includes(skills, order.skills);
    }
    // Sums such as 0.1 + 0.2 must fit in 0.3.
    double room(size_t dimension) const { return capacity[dimension] * (1 + 1e-12); }
    bool has_room_for(const FleetOrder& order) const {
        for (size_t i = 0; i < capacity.size(); ++i)
            if (std::abs(order.demand[i]) > room(i)) return false;
        return true;
    }

    int64_t id = 0;  // for messages
    uint32_t network = 0;
    PlaceId start = 0;
    PlaceId end = 0;
    Ticks opens = 0;
    Ticks closes = never;
    Vector<double> capacity = {};  // one for each dimension
    Vector<uint32_t> skills = {};  // ascending
    double fixed_cost = 0;
    double per_tick = 1 / ticks_per_hour;
    double per_metre = 0;
    Ticks longest_day = never;
    size_t most_orders = SIZE_MAX;
    bool has_break = false;
    Ticks break_opens = never;
    Ticks break_closes = never;
    Ticks break_duration = 0;
    Ticks reload = never;  // how long one takes
    VehicleId kind = 0;    // the first vehicle with the same traits
};

struct Fleet {
    static StopId stop_of(OrderId order) { return 2 * order; }
    static StopId pickup_of(OrderId order) { return 2 * order + 1; }
    static OrderId order_of(StopId stop) { return stop / 2; }
    StopId reload_of(VehicleId vehicle) const { return static_cast<StopId>(2 * orders.size() + vehicle); }
    bool is_reload(StopId stop) const { return stop >= 2 * orders.size(); }
    bool is_pickup(StopId stop) const { return stop % 2 == 1 && !is_reload(stop); }
    bool is_pinned(StopId stop) const {
        return !is_reload(stop) && orders[order_of(stop)].vehicle != no_vehicle;
    }

    // Then there is time to spare, and the very best is expected.
    bool is_tiny() const { return orders.size() <= 20; }

    // Once the orders, their stops and the vehicles are there. It works out the rest, and throws for
    // contradictions.
    void complete();

    Vector<FleetOrder> orders;
    Vector<FleetVehicle> vehicles;
    Vector<FleetStop> stops;
    PlaceId nowhere = 0;  // as in each network
    size_t dimensions = 0;
    double balance = 0;  // for each tick

    // All loads are put on at the start, so that only their sum matters.
    bool only_delivers = true;
    // Days are expected to end by then.
    Ticks horizon = 0;
};

}  // namespace tch
