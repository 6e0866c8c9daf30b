// Plans and slots: against every rule in drawn worlds, and against all possible plans where there is no
// traffic.
#include "drawn_fleet.h"
#include "fleet/slots.h"

namespace tch::test {
namespace {

using RowKind = TimetableRow::Kind;

constexpr Ticks step = 5 * minute;

// All its roads take whole steps, and it may have a vertex that nothing reaches.
Model draw_plain_model() {
    Model model{day, false, 6, {}};
    const int joined = one_in(6) ? 5 : 6;
    for (int from = 0; from < model.vertex_count; ++from)
        for (int to = 0; to < joined; ++to)
            if (from != to && (to == (from + 1) % joined || one_in(2))) {
                model.roads.push_back({from, to, draw(1, 3) * step / ticks_per_second});
                // So that routes which tie are equally long.
                model.roads.back().length = model.roads.back().cost;
            }
    return model;
}

struct Worth {
    double missed = never;
    double cost = never;
    bool on_time = true;
};

double balance_of(const Fleet& fleet, Ticks one, Ticks other) {
    return fleet.balance * std::abs(one - other) / 2;
}

PlainDay plain_day(const Fleet& fleet, VehicleId vehicle, std::span<const TimetableRow> rows) {
    PlainDay plain{{}, rows[0].departure};
    for (const TimetableRow& row : rows) {
        if (row.kind == RowKind::order) plain.stops.push_back(Fleet::stop_of(row.order));
        if (row.kind == RowKind::pickup) plain.stops.push_back(Fleet::pickup_of(row.order));
        if (row.kind == RowKind::reload) plain.stops.push_back(fleet.reload_of(vehicle));
        if (row.kind == RowKind::rest) plain.break_after = static_cast<int>(plain.stops.size()) - 1;
    }
    return plain;
}

Worth require_sound(DrawnFleet& drawn, const FleetPlan& plan) {
    const Fleet& fleet = drawn.fleet;
    Worth worth{0, 0};
    std::vector<int> seen(fleet.orders.size());
    std::vector<Ticks> durations;
    for (const auto& [vehicle, rows] : plan.duties) {
        const PlainDay plain = plain_day(fleet, vehicle, rows);
        const PlainOutcome out = drawn.drive(vehicle, plain);
        const bool has_pinned =
            std::ranges::any_of(plain.stops, [&](StopId stop) { return fleet.is_pinned(stop); });
        require(out.keeps_shape && (out.on_time || has_pinned),
                "a day breaks a rule\n" + drawn.describe(plan));
        require(rows.front().kind == RowKind::start && rows.back().kind == RowKind::end &&
                    rows.size() == out.stops.size() + 1,
                "a day has other rows");
        require(
            out.on_time == std::ranges::all_of(rows, [](const TimetableRow& row) { return row.late == 0; }),
            "it hides its lateness");
        for (size_t i = 1, left = 0; i < rows.size(); ++i) {
            const TimetableRow& row = rows[i];
            require(row.arrival == out.stops[i - 1].arrival && row.service_start == out.stops[i - 1].start,
                    "a stop has other times");
            if (row.has_leg)
                drawn.w.require_trip(static_cast<int>(rows[i - 1].place), static_cast<int>(row.place),
                                     {drawn.roads.timestamp(rows[i - 1].departure),
                                      (row.arrival - rows[i - 1].departure) / ticks_per_second});
            left += row.kind == RowKind::rest || row.kind == RowKind::end ? 0 : 1;
            for (size_t d = 0; d < fleet.dimensions; ++d)
                require_near(row.load[d], out.loads[left][d], 1e-9, "a load");
            if (row.kind == RowKind::order) ++seen[row.order];
            if (row.kind == RowKind::order || row.kind == RowKind::pickup)
                require(row.late == 0 || fleet.orders[row.order].vehicle != no_vehicle,
                        "a free order is late");
        }
        worth.cost += out.cost;
        worth.on_time = worth.on_time && out.on_time;
        durations.push_back(out.duration);
    }
    if (durations.size() == 2) worth.cost += balance_of(fleet, durations[0], durations[1]);
    for (const auto& [order, obstacle] : plan.left_out) {
        ++seen[order];
        worth.missed += fleet.orders[order].priority;
        require(fleet.orders[order].vehicle == no_vehicle || obstacle == Obstacle::unreachable,
                "a pinned order is left out");
    }
    require(std::ranges::count(seen, 1) == std::ssize(seen), "an order is missing or comes twice");
    return worth;
}

// Without traffic, the cheapest departure is a whole step, or the first that needs no break.
std::vector<Ticks> all_departures(const FleetVehicle& vehicle) {
    std::vector<Ticks> departures{vehicle.break_closes + 1};
    for (int i = 0; i <= 24; ++i) departures.push_back(i * step);
    std::erase_if(departures, [&](Ticks time) { return time < vehicle.opens || time == never; });
    return departures;
}

// Of the plans that are on time and serve the pinned orders.
Worth best_of_all(DrawnFleet& drawn) {
    const Fleet& fleet = drawn.fleet;
    const uint32_t sets = 1U << fleet.orders.size();
    // By vehicle and set of orders: the least cost for each duration.
    std::vector costs(2, std::vector<std::map<Ticks, double>>(sets));
    for (VehicleId v = 0; v < 2; ++v) {
        costs[v][0][0] = 0;
        for (uint32_t set = 1; set < sets && v < fleet.vehicles.size(); ++set)
            drawn.each_day(v, set, all_departures(fleet.vehicles[v]), [&](const PlainOutcome& out) {
                double& least = costs[v][set].try_emplace(out.duration, never).first->second;
                least = std::min(least, out.cost);
            });
    }
    Worth best;
    for (uint32_t one = 0; one < sets; ++one)
        for (uint32_t other = 0; other < sets; ++other) {
            double missed = (one & other) != 0 ? never : 0;
            for (OrderId order = 0; order < fleet.orders.size(); ++order)
                if (((one | other) >> order & 1U) == 0)
                    missed +=
                        fleet.orders[order].vehicle != no_vehicle ? never : fleet.orders[order].priority;
            for (const auto& [first, first_cost] : costs[0][one])
                for (const auto& [second, second_cost] : costs[1][other]) {
                    const double cost = first_cost + second_cost +
                                        (one != 0 && other != 0 ? balance_of(fleet, first, second) : 0);
                    if (missed != never && std::pair(missed, cost) < std::pair(best.missed, best.cost))
                        best = {missed, cost};
                }
        }
    return best;
}

void require_true_reason(DrawnFleet& drawn, OrderId order, Obstacle obstacle) {
    Fleet& fleet = drawn.fleet;
    if (fleet.orders[order].vehicle != no_vehicle) return;
    bool alone = false;
    bool skilled = false;
    bool roomy = false;
    for (VehicleId id = 0; id < fleet.vehicles.size(); ++id) {
        FleetVehicle& v = fleet.vehicles[id];
        const size_t most = std::exchange(v.most_orders, SIZE_MAX);
        drawn.each_day(id, 1U << order, all_departures(v),
                       [&](const PlainOutcome& /*out*/) { alone = true; });
        v.most_orders = most;
        PlainDay plain{{Fleet::stop_of(order)}, v.opens};
        if (fleet.orders[order].has_pickup) plain.stops.insert(plain.stops.begin(), Fleet::pickup_of(order));
        if (drawn.drive(id, plain).duration == never) continue;
        require(obstacle != Obstacle::unreachable, "it can be reached");
        skilled = skilled || v.has_skills_for(fleet.orders[order]);
        roomy = roomy || (v.has_skills_for(fleet.orders[order]) && v.has_room_for(fleet.orders[order]));
    }
    require(alone == (obstacle == Obstacle::fleet_full) && skilled == (obstacle > Obstacle::skills) &&
                roomy == (obstacle > Obstacle::capacity),
            "the reason is wrong");
}

TEST(Plan, IsTheBestOfAllWithoutTraffic) {
    check_property(400, [] {
        World w(draw_plain_model(), false);
        DrawnFleet drawn(w, step, 4);
        const FleetPlan plan = plan_fleet(drawn.fleet, {&drawn.roads, 1}, 0.1);
        const Worth own = require_sound(drawn, plan);
        for (const auto& [order, obstacle] : plan.left_out) require_true_reason(drawn, order, obstacle);
        const Worth best = best_of_all(drawn);
        // Pinned orders may rule out every plan that is on time.
        if (best.missed == never) return;
        require(own.on_time && own.missed == best.missed && std::abs(own.cost - best.cost) < 1e-5,
                concat("it misses ", own.missed, " for ", own.cost, ", and the best ", best.missed, " for ",
                       best.cost, "\n", drawn.describe(plan)));
    });
}

TEST(Plan, KeepsEveryRuleOnTheRoads) {
    check_property(400, [] {
        World w;
        DrawnFleet drawn(w, draw_from({15 * minute, 60 * minute}), 12);
        const FleetPlan plan = plan_fleet(drawn.fleet, {&drawn.roads, 1}, draw_from({0.0, 0.005}));
        require_sound(drawn, plan);
    });
}

// From each stop, the rest of the day is driven on from its latest start, and from a moment after it.
TEST(Plan, KnowsTheLatestStarts) {
    check_property(200, [] {
        World w(draw_plain_model(), false);
        DrawnFleet drawn(w, step, 6);
        const Fleet& fleet = drawn.fleet;
        const FleetPlan plan = plan_fleet(fleet, {&drawn.roads, 1}, 0.01);
        for (const auto& duty : plan.duties) {
            const VehicleId vehicle = duty.first;
            const std::span<const TimetableRow> rows = duty.second;
            const PlainDay plain = plain_day(fleet, vehicle, rows);
            if (!drawn.drive(vehicle, plain).on_time) continue;
            for (size_t i = 1, place = 0; i + 1 < rows.size(); ++i) {
                if (rows[i].kind == RowKind::rest || fleet.is_reload(plain.stops[place++])) continue;
                const StopId stop = plain.stops[place - 1];
                const auto holds_from = [&](Ticks start) {
                    const auto windows = drawn.given_windows;
                    std::vector<Window> later = drawn.windows_of(stop);
                    std::erase_if(later, [&](Window window) { return window.to < start; });
                    for (Window& window : later) window.from = std::max(window.from, start);
                    drawn.given_windows[stop] = later;
                    const PlainOutcome out = drawn.drive(vehicle, plain);
                    drawn.given_windows = windows;
                    return out.on_time && out.keeps_shape;
                };
                const Ticks latest = rows[i].latest_start;
                require(holds_from(std::min(latest, 1e12)) && (latest == never || !holds_from(latest + 1)),
                        concat("stop ", stop, " has the wrong latest start, ", latest / minute, "\n",
                               drawn.describe(plan)));
            }
        }
    });
}

TEST(Slots, AreTheCheapestPlacesInThePlan) {
    check_property(300, [] {
        World w(draw_plain_model(), false);
        DrawnFleet drawn(w, step, 5);
        Fleet& fleet = drawn.fleet;
        for (FleetOrder& order : fleet.orders)
            order = {order.id, order.demand, order.has_pickup, order.skills};
        for (FleetVehicle& vehicle : fleet.vehicles) vehicle.reload = never;
        fleet.balance = 0;
        // The first order is the new one, and the others are planned without it.
        const Vector<uint32_t> skills = std::exchange(fleet.orders[0].skills, {7});
        std::vector<PlainDay> days(fleet.vehicles.size());
        for (const auto& [vehicle, rows] : plan_fleet(fleet, {&drawn.roads, 1}, 0.01).duties)
            days[vehicle] = plain_day(fleet, vehicle, rows);
        fleet.orders[0].skills = skills;
        for (VehicleId v = 0; v < days.size(); ++v)
            for (int64_t seq = 0; const StopId stop : days[v].stops) {
                FleetOrder& order = fleet.orders[Fleet::order_of(stop)];
                order.vehicle = v;
                (fleet.is_pickup(stop) ? order.pickup_seq : order.seq) = ++seq;
            }
        fleet.stops.resize(2 * fleet.orders.size());
        fleet.complete();
        const std::array<Window, 3> slots{{{0, 4 * step}, {4 * step, 9 * step}, {12 * step, 12 * step}}};
        const Vector<SlotOffer> offers = offer_slots(fleet, {&drawn.roads, 1}, 0, no_vehicle, slots);

        for (FleetOrder& order : fleet.orders) order.seq = order.pickup_seq = std::nullopt;
        const auto least_cost = [&](VehicleId v, PlainDay plain) {
            double least = plain.stops.empty() ? 0 : never;
            for (plain.break_after = -1; plain.break_after < std::ssize(plain.stops); ++plain.break_after)
                for (const Ticks departure : all_departures(fleet.vehicles[v])) {
                    plain.departure = departure;
                    const PlainOutcome out = drawn.drive(v, plain);
                    if (!plain.stops.empty() && out.keeps_shape && out.on_time)
                        least = std::min(least, out.cost);
                }
            return least;
        };
        const std::vector<Window> own = drawn.windows_of(0);
        for (size_t slot = 0; slot < slots.size(); ++slot) {
            std::vector<Window>& windows = drawn.given_windows[0] = own;
            for (Window& window : windows)
                window = {std::max(window.from, slots.at(slot).from), std::min(window.to, slots.at(slot).to)};
            std::erase_if(windows, [](Window window) { return window.from > window.to; });
            double least = never;
            for (VehicleId v = 0; v < days.size(); ++v)
                for (int at = 0; at <= std::ssize(days[v].stops); ++at)
                    for (int pickup = fleet.orders[0].has_pickup ? 0 : at; pickup <= at; ++pickup) {
                        PlainDay plain = days[v];
                        plain.stops.insert(plain.stops.begin() + at, Fleet::stop_of(0));
                        if (fleet.orders[0].has_pickup)
                            plain.stops.insert(plain.stops.begin() + pickup, Fleet::pickup_of(0));
                        least = std::min(least, least_cost(v, plain) - least_cost(v, days[v]));
                    }
            const auto offer = std::ranges::find(offers, slot, &SlotOffer::slot);
            require((offer != offers.end()) == (least != never), "a slot is wrongly offered or refused");
            if (offer == offers.end()) continue;
            require_near(offer->added_cost, least, 1e-5, "the added cost");
            require_between(slots.at(slot).from, offer->service_start, slots.at(slot).to, "the start");
        }
    });
}

TEST(Threads, GiveTheSamePlan) {
    check_property(4, [] {
        World w;
        DrawnFleet drawn(w, 60 * minute, 16);
        const auto times_on = [&](unsigned threads) {
            w.threads = threads;
            std::vector<double> all;
            for (const auto& [vehicle, rows] : plan_fleet(drawn.fleet, {&drawn.roads, 1}, 0.5).duties)
                for (const TimetableRow& row : rows)
                    all.insert(all.end(), {1.0 * vehicle, 1.0 * row.order, row.service_start});
            return all;
        };
        require(times_on(1) == times_on(3), "they differ");
    });
}

}  // namespace
}  // namespace tch::test
