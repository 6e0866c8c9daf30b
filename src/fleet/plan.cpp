#include "fleet/plan.h"

#include "base/meter.h"
#include "fleet/on_roads.h"
#include "fleet/search/fleet_search.h"
#include "fleet/search/mending.h"
#include "fleet/search/pinned.h"

namespace tch {
namespace {

constexpr size_t work_for_pinned_order = 300'000;
constexpr size_t last_corrections = 6;
// The last orders are placed on the roads with at most about so many trips, and so many more for each order.
constexpr size_t searches_to_place = 2000;
constexpr size_t searches_for_order = 40;
// With more orders than this, one that no vehicle can serve alone is not searched for. It might fit in
// company: after a stop at which the break can be taken, say.
constexpr size_t most_to_try_all = 50;

Vector<LegTable> tables_for(const Fleet& fleet, std::span<const FleetRoads> networks, double effort) {
    const auto options_for = [&](size_t network) {
        const bool with_lengths = std::ranges::any_of(
            fleet.vehicles, [&](const FleetVehicle& v) { return v.network == network && v.per_metre > 0; });
        return LegTable::Options{fleet.horizon, effort, with_lengths, memory_allowed() / 2 / networks.size()};
    };
    size_t rows = 0;
    for (size_t i = 0; i < networks.size(); ++i) rows += LegTable::rows_for(networks[i], options_for(i));
    Meter::begin(Meter::Phase::routing, rows);
    Vector<LegTable> tables;
    for (size_t i = 0; i < networks.size(); ++i) tables.emplace_back(networks[i], options_for(i));
    return tables;
}

Obstacle obstacle_for(const Driver& driver, VehicleId id, OrderId order) {
    const Fleet& fleet = driver.fleet;
    Duty duty{id, {Fleet::stop_of(order)}};
    if (fleet.orders[order].has_pickup) duty.stops.insert(duty.stops.begin(), Fleet::pickup_of(order));
    Ticks time = driver.vehicle.opens;
    PlaceId place = driver.vehicle.start;
    for (const StopId stop : duty.stops)
        time =
            driver.legs.arrival(std::exchange(place, fleet.stops[stop].place), fleet.stops[stop].place, time);
    if (driver.legs.arrival(place, driver.vehicle.end, time) == never) return Obstacle::unreachable;
    if (!driver.vehicle.has_skills_for(fleet.orders[order])) return Obstacle::skills;
    if (!driver.vehicle.has_room_for(fleet.orders[order])) return Obstacle::capacity;
    duty.refresh(driver, Care::hasty);
    if (duty.driven.end != never && duty.driven.duration() > driver.vehicle.longest_day)
        duty.refresh(driver, Care::thorough);
    return duty.driven.end != never && duty.driven.duration() <= driver.vehicle.longest_day
               ? Obstacle::fleet_full
               : Obstacle::window;
}

Obstacle obstacle_for(const Fleet& fleet, std::span<const FleetLegs> legs, OrderId order) {
    Obstacle least = fleet.vehicles.empty() ? Obstacle::fleet_full : Obstacle::unreachable;
    for (VehicleId v = 0; v < fleet.vehicles.size() && least != Obstacle::fleet_full; ++v) {
        checkpoint(v);
        if (fleet.vehicles[v].kind == v) least = std::max(least, obstacle_for({fleet, v, legs}, v, order));
    }
    return least;
}

class Planner {
  public:
    Planner(const Fleet& fleet, std::span<const FleetRoads> networks, double effort)
        : given_(fleet), tables_(tables_for(fleet, networks, effort)), exact_(fleet, networks, tables_) {
        for (const LegTable& table : tables_) rough_legs_.emplace_back(&table, nullptr);
        exact_.pin({&given_, rough_legs_}, work_for_pinned_order);
        rough_fleet_ = exact_.fleet;
        roster_.duties = exact_.pinned;
        correct_tables();
        for (OrderId order = 0; order < fleet.orders.size(); ++order) {
            checkpoint();
            if (fleet.orders[order].vehicle != no_vehicle) continue;
            const bool hopeless = fleet.orders.size() > most_to_try_all &&
                                  obstacle_for(fleet, rough_legs_, order) != Obstacle::fleet_full;
            (hopeless ? hopeless_ : roster_.left_out).push_back(order);
        }
        FleetSearch search(rough(), roster_, effort, networks[0].router->threads());
        search.run([&] {
            if (correct_tables()) search.refill();
        });
        Meter::begin(Meter::Phase::checking);
        for (size_t i = 0; i < last_corrections && !is_on_time(); ++i) {
            correct_tables();
            search.refill();
        }
    }

    FleetPlan finish() {
        mend(exact_.view(), roster_, exact_.pinned);
        place_on_roads();
        FleetPlan plan;
        for (const Duty& duty : roster_.duties) {
            if (duty.stops.empty()) continue;
            const Driver driver = exact_.view().driver(duty);
            Duty careful = duty;
            careful.refresh(driver, Care::thorough);
            plan.duties.emplace_back(duty.vehicle,
                                     timetable(given_, driver, careful.feasible ? careful : duty));
        }
        for (const OrderId order : roster_.left_out)
            plan.left_out.emplace_back(order, obstacle_for(given_, exact_.legs, order));
        for (const OrderId order : exact_.unreachable)
            plan.left_out.emplace_back(order, Obstacle::unreachable);
        std::ranges::sort(plan.left_out);
        return plan;
    }

  private:
    FleetView rough() const { return {&rough_fleet_, rough_legs_}; }

    // Drives each day on the roads, from its departure or else from the earliest.
    bool is_on_time() {
        bool all = true;
        for (const Duty& duty : roster_.duties) {
            const Driver driver = exact_.view().driver(duty);
            const auto is_sound = [&](Ticks departure) {
                const DayDriven driven = driver.drive_day(duty.stops, std::floor(departure));
                return driven.end != never && driven.duration() <= driver.vehicle.longest_day;
            };
            if (duty.stops.empty() || is_sound(std::max(driver.vehicle.opens, duty.driven.departure)))
                continue;
            all = is_sound(driver.vehicle.opens) && all;
        }
        return all;
    }

    // Returns whether any day has lost orders by it.
    bool correct_tables() {
        is_on_time();
        for (size_t i = 0; i < tables_.size(); ++i)
            exact_.roads[i].hand_over([&](PlaceId from, PlaceId to, Ticks departure, Ticks time) {
                tables_[i].correct(from, to, departure, time);
            });
        for (const Duty& duty : exact_.pinned) widen_limits(rough_fleet_, rough_legs_, duty);
        return mend(rough(), roster_, exact_.pinned);
    }

    // The tables may have kept out an order that is only just on time.
    void place_on_roads() {
        Vector<OrderId> waiting = std::exchange(roster_.left_out, {});
        waiting.insert(waiting.end(), hopeless_.begin(), hopeless_.end());
        std::ranges::stable_sort(waiting, std::greater<>(),
                                 [&](OrderId order) { return given_.orders[order].priority; });
        const size_t most = exact_.searches() + searches_to_place + searches_for_order * given_.orders.size();
        RosterEditor editor(exact_.view(), roster_);
        for (const OrderId order : waiting) {
            checkpoint();
            if (exact_.searches() > most || !editor.place(order)) roster_.left_out.push_back(order);
            editor.commit();
        }
    }

    const Fleet& given_;
    Vector<LegTable> tables_;
    FleetOnRoads exact_;
    Vector<FleetLegs> rough_legs_;
    Fleet rough_fleet_;  // with limits that are wide enough for the pinned days on the tables
    Roster roster_;
    Vector<OrderId> hopeless_;
};

}  // namespace

FleetPlan plan_fleet(const Fleet& fleet, std::span<const FleetRoads> networks, double effort) {
    if (!fleet.orders.empty() && !fleet.vehicles.empty()) return Planner(fleet, networks, effort).finish();
    FleetPlan plan;
    for (OrderId order = 0; order < fleet.orders.size(); ++order)
        plan.left_out.emplace_back(order, Obstacle::fleet_full);
    return plan;
}

}  // namespace tch
