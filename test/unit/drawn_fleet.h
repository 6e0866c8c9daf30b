// A small fleet with each rule on or off, and its rules spelt out once more, plainly: to check a day, and to
// try all days.
#pragma once

#include <map>

#include "fleet/plan.h"
#include "world.h"

namespace tch::test {

constexpr Ticks minute = 60 * ticks_per_second;

// A vehicle's stops and choices.
struct PlainDay {
    std::vector<StopId> stops;
    Ticks departure = 0;
    int break_after = -1;
};

// What comes of them.
struct PlainOutcome {
    struct Stop {
        Ticks arrival;
        Ticks start;
    };

    bool keeps_shape = true;  // all rules but those of time
    bool on_time = true;
    Ticks duration = 0;
    double cost = 0;
    std::vector<Stop> stops;                 // the break and the end too
    std::vector<std::vector<double>> loads;  // on leaving the start and each stop
};

struct DrawnFleet {
    // Its times are whole multiples of `unit`. Each place is the vertex of that number.
    DrawnFleet(World& world, Ticks unit, int most_stops) : w(world), roads{&w.router, w.time} {
        const auto time = [&](int from, int to) { return draw(from, to) * unit; };
        const auto place = [&] {
            return static_cast<PlaceId>(draw(0, std::min(w.model.vertex_count, 7) - 1));
        };
        for (int v = 0; v < std::min(w.model.vertex_count, 7); ++v) {
            roads.origins.push_back({w.from(v)});
            roads.destinations.push_back({w.to(v)});
        }
        fleet.nowhere = roads.nowhere();
        fleet.dimensions = draw_from({0, 1, 1, 2});
        fleet.balance = one_in(5) ? 0.9 / ticks_per_hour : 0;
        const auto amounts = [&](int from, int to) {
            Vector<double> drawn(fleet.dimensions);
            for (double& amount : drawn) amount = draw(from, to) * 0.1;
            return drawn;
        };
        for (int i = draw(1, 2); i > 0; --i) {
            FleetVehicle v{i, 0, place(), one_in(3) ? fleet.nowhere : place(),
                           fleet.vehicles.empty() ? 0 : time(0, 3)};
            v.closes = one_in(3) ? never : v.opens + time(6, 30);
            v.capacity = amounts(2, 7);
            if (one_in(2)) v.skills = {0};
            v.fixed_cost = draw_from({0.0, 0.0, 0.3, 5.0});
            v.per_tick = draw_from({1.0, 1.0, 2.0, fleet.balance > 0 ? 1.0 : 0.0}) / ticks_per_hour;
            v.per_metre = draw_from({0.0, 0.0, 1e-3});
            if (one_in(4)) v.longest_day = time(4, 14);
            if (one_in(5)) v.most_orders = draw(0, 2);
            v.has_break = one_in(3);
            if (v.has_break) {
                v.break_opens = time(0, 10);
                v.break_closes = v.break_opens + time(0, 5);
                v.break_duration = time(1, 2);
            }
            if (one_in(3)) v.reload = time(0, 1);
            fleet.vehicles.push_back(one_in(4) && !fleet.vehicles.empty() ? fleet.vehicles[0] : v);
        }
        const bool pins = one_in(4);
        for (int stops = draw(1, most_stops); stops > 0; --stops) {
            FleetOrder order{stops};
            order.has_pickup = stops > 1 && one_in(4);
            stops -= order.has_pickup ? 1 : 0;
            order.demand = amounts(order.has_pickup || !one_in(3) ? 0 : -3, 3);
            if (one_in(6)) order.skills = {0};
            order.priority = draw_from({1.0, 1.0, 2.5});
            for (int i = 0; i < 2; ++i) {
                FleetStop& stop = fleet.stops.emplace_back(FleetStop{place(), -never, never, time(0, 1)});
                if (one_in(2)) continue;
                const Ticks opens = time(0, 12);
                std::vector<Window> windows{{opens, opens + time(0, 6)}};
                if (one_in(3)) windows.push_back({windows[0].to + time(1, 5), windows[0].to + time(5, 8)});
                stop.keep_to(windows);
                given_windows[fleet.stops.size() - 1] = windows;
            }
            const auto id = static_cast<VehicleId>(draw(0, static_cast<int>(fleet.vehicles.size()) - 1));
            const FleetVehicle& v = fleet.vehicles[id];
            if (pins && one_in(2) && v.has_skills_for(order) && v.most_orders == SIZE_MAX) {
                order.vehicle = id;
                for (double& demand : order.demand) demand /= 8;
                if (one_in(2)) order.seq = 2 * stops + 1;
                if (order.has_pickup && one_in(2)) order.pickup_seq = 2 * draw(0, stops) - 20 * stops;
            }
            fleet.orders.push_back(order);
        }
        fleet.complete();
    }

    // For a failure's message, with times in minutes.
    std::string describe(const FleetPlan& plan) const {
        std::string text = concat("balance ", fleet.balance * ticks_per_hour);
        for (const FleetVehicle& v : fleet.vehicles) {
            text += concat("\nvehicle ", v.start, " to ", v.end, ", ", v.opens / minute, "-",
                           v.closes / minute, ", costs ", v.fixed_cost, " ", v.per_tick * ticks_per_hour, " ",
                           v.per_metre, ", at most ", v.longest_day / minute, " and ", v.most_orders,
                           ", break ", v.break_opens / minute, "-", v.break_closes / minute, " of ",
                           v.break_duration / minute, ", reload ", v.reload / minute, ", skills ",
                           v.skills.size(), ", capacity");
            for (const double amount : v.capacity) text += concat(" ", amount);
        }
        for (StopId stop = 0; stop < 2 * fleet.orders.size(); ++stop) {
            const FleetOrder& order = fleet.orders[Fleet::order_of(stop)];
            if (fleet.is_pickup(stop) && !order.has_pickup) continue;
            text += concat("\nstop ", stop, " at ", fleet.stops[stop].place, " for ",
                           fleet.stops[stop].service / minute, ", priority ", order.priority, ", skills ",
                           order.skills.size(), ", vehicle ", static_cast<int>(order.vehicle), ", seq ",
                           (fleet.is_pickup(stop) ? order.pickup_seq : order.seq).value_or(0), ", demand");
            for (const double amount : order.demand) text += concat(" ", amount);
            for (const Window window : windows_of(stop))
                text += concat(", ", window.from / minute, "-", window.to / minute);
        }
        for (const auto& [vehicle, rows] : plan.duties) {
            text += concat("\nday of ", vehicle, ":");
            for (const TimetableRow& row : rows)
                text += concat(" ", std::string(1, "spobre"[static_cast<int>(row.kind)]), row.order, "@",
                               row.service_start / minute);
        }
        return text;
    }

    // The time and the length of a single trip.
    std::pair<Ticks, double> leg(PlaceId from, PlaceId to, Ticks departure) {
        if (to == fleet.nowhere) return {0, 0};
        const auto [known, fresh] =
            legs_.try_emplace({from, to, roads.follows_clock() ? departure : 0}, never, 0);
        if (!fresh) return known->second;
        if (const Path* path = w.router.route(roads.origins[from].seeds, roads.destinations[to].seeds,
                                              roads.timestamp(departure)))
            known->second = {std::round(path->time_at(path->searched) * ticks_per_second),
                             path->amounts(w.built.image).metres()};
        return known->second;
    }

    PlainOutcome drive(VehicleId id, const PlainDay& plain) {
        const FleetVehicle& v = fleet.vehicles[id];
        PlainOutcome out;
        out.keeps_shape = has_shape(id, plain.stops) && carries(v, plain.stops, out.loads);
        Ticks time = plain.departure;
        PlaceId place = v.start;
        double metres = 0;
        const auto visit = [&](PlaceId next, const std::vector<Window>& windows, Ticks service, bool moves) {
            const auto [taken, length] =
                moves && time != never ? leg(std::exchange(place, next), next, time) : std::pair(0.0, 0.0);
            const Ticks arrival = time + taken;
            const auto open =
                std::ranges::find_if(windows, [&](Window window) { return arrival <= window.to; });
            out.on_time = out.on_time && open != windows.end() && arrival != never;
            out.stops.push_back({arrival, open != windows.end() ? std::max(arrival, open->from) : arrival});
            time = out.stops.back().start + service;
            metres += length;
        };
        for (int i = 0; const StopId stop : plain.stops) {
            visit(fleet.stops[stop].place, windows_of(stop), fleet.stops[stop].service, true);
            if (i++ == plain.break_after)
                visit(place, {{v.break_opens, v.break_closes}}, v.break_duration, false);
        }
        visit(v.end, {{0, v.closes}}, 0, true);
        const bool needs_break = v.has_break && plain.departure <= v.break_closes && time > v.break_opens;
        out.duration = time - plain.departure;
        out.on_time = out.on_time && out.duration <= v.longest_day;
        out.keeps_shape =
            out.keeps_shape && plain.departure >= v.opens && needs_break == (plain.break_after >= 0);
        out.cost = v.fixed_cost + v.per_tick * out.duration + v.per_metre * metres;
        return out;
    }

    // Calls visit(outcome) for each way to serve just these orders on time, from each of the departures.
    template <class Visit>
    void each_day(VehicleId id, uint32_t orders, const std::vector<Ticks>& departures, Visit visit) {
        std::vector<StopId> stops;
        for (OrderId order = 0; order < fleet.orders.size(); ++order) {
            if ((orders >> order & 1U) == 0) continue;
            stops.push_back(Fleet::stop_of(order));
            if (fleet.orders[order].has_pickup) stops.push_back(Fleet::pickup_of(order));
        }
        const FleetVehicle& v = fleet.vehicles[id];
        do {
            for (uint32_t reloads = 0; reloads < (v.reload != never ? 1U << (stops.size() - 1) : 1);
                 ++reloads) {
                PlainDay plain;
                for (size_t i = 0; i < stops.size(); ++i) {
                    plain.stops.push_back(stops[i]);
                    if ((reloads >> i & 1U) != 0) plain.stops.push_back(fleet.reload_of(id));
                }
                std::vector<std::vector<double>> loads;
                if (!has_shape(id, plain.stops) || !carries(v, plain.stops, loads) ||
                    has_needless_reload(v, plain.stops))
                    continue;
                for (plain.break_after = -1; plain.break_after < (v.has_break ? std::ssize(plain.stops) : 0);
                     ++plain.break_after)
                    for (const Ticks departure : departures) {
                        plain.departure = departure;
                        if (const PlainOutcome out = drive(id, plain); out.keeps_shape && out.on_time)
                            visit(out);
                    }
            }
        } while (std::ranges::next_permutation(stops).found);
    }

    std::vector<Window> windows_of(StopId stop) const {
        return given_windows.contains(stop) ? given_windows.at(stop) : std::vector<Window>{{0, never}};
    }

    World& w;
    FleetRoads roads;
    Fleet fleet;
    std::map<StopId, std::vector<Window>> given_windows;

  private:
    bool has_shape(VehicleId id, const std::vector<StopId>& stops) const {
        const FleetVehicle& v = fleet.vehicles[id];
        std::vector<int64_t> numbers;
        size_t orders = 0;
        for (auto at = stops.begin(); at != stops.end(); ++at) {
            if (fleet.is_reload(*at)) continue;
            const OrderId number = Fleet::order_of(*at);
            const FleetOrder& order = fleet.orders[number];
            const bool pickup = fleet.is_pickup(*at);
            if (order.skills.size() > v.skills.size() ||
                (order.vehicle != no_vehicle && order.vehicle != id) ||
                (pickup ? std::count(at, stops.end(), Fleet::stop_of(number)) != 1
                        : order.has_pickup != (std::count(stops.begin(), at, Fleet::pickup_of(number)) == 1)))
                return false;
            numbers.push_back(
                (pickup && order.pickup_seq ? order.pickup_seq : order.seq).value_or(INT64_MAX));
            orders += pickup ? 0 : 1;
        }
        return orders <= v.most_orders && std::ranges::is_sorted(numbers);
    }

    bool carries(const FleetVehicle& v, const std::vector<StopId>& stops,
                 std::vector<std::vector<double>>& loads) const {
        bool fits = true;
        // On leaving the start, or the stop before `next`.
        for (size_t next = 0; next <= stops.size(); ++next) {
            std::vector<double>& load = loads.emplace_back(fleet.dimensions);
            for (size_t i = 0; i < stops.size(); ++i) {
                if (fleet.is_reload(stops[i])) continue;
                const FleetOrder& order = fleet.orders[Fleet::order_of(stops[i])];
                bool same_round = true;
                for (size_t k = std::min(i, next); k < std::max(i, next); ++k)
                    same_round = same_round && !fleet.is_reload(stops[k]);
                for (size_t d = 0; d < load.size(); ++d) {
                    const double demand = order.demand[d];
                    if (order.has_pickup && i < next) load[d] += fleet.is_pickup(stops[i]) ? demand : -demand;
                    if (!order.has_pickup && same_round && (demand > 0) == (i >= next))
                        load[d] += std::abs(demand);
                }
            }
            for (size_t d = 0; d < load.size(); ++d) fits = fits && load[d] <= v.capacity[d] + 1e-9;
        }
        return fits;
    }

    // A vehicle reloads for room only, and not to have a place for its break.
    bool has_needless_reload(const FleetVehicle& v, const std::vector<StopId>& stops) const {
        for (size_t i = 0; i < stops.size(); ++i) {
            std::vector<StopId> without = stops;
            without.erase(without.begin() + static_cast<ptrdiff_t>(i));
            if (std::vector<std::vector<double>> loads;
                fleet.is_reload(stops[i]) && carries(v, without, loads))
                return true;
        }
        return false;
    }

    std::map<std::tuple<PlaceId, PlaceId, Ticks>, std::pair<Ticks, double>> legs_;
};

}  // namespace tch::test
