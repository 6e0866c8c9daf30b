#include "fleet/search/pinned.h"

#include "base/error.h"

namespace tch {
namespace {

// A day that goes on however late it is, and passes over what it cannot reach.
struct LateDay {
    auto key() const { return std::tuple(overload, unreached, std::round(late / ticks_per_second), end); }
    bool is_sound() const { return overload == 0 && unreached == 0 && late == 0; }

    double overload = 0;
    size_t unreached = 0;
    Ticks late = 0;
    Ticks end = 0;
    Ticks departure = 0;
    size_t break_after = DayDriven::no_break;
};

// Calls served(position, start of the service or `never`). The break is position `no_break`, and the end is
// the last.
template <class Served>
LateDay drive_late(const Driver& driver, std::span<const StopId> stops, Ticks departure, size_t break_after,
                   Served served) {
    const FleetVehicle& vehicle = driver.vehicle;
    LateDay duty{0, 0, 0, departure, departure, break_after};
    PlaceId place = vehicle.start;
    const FleetStop end{vehicle.end, -never, vehicle.closes};
    for (size_t i = 0; i <= stops.size(); ++i) {
        const FleetStop& stop = i < stops.size() ? driver.fleet.stops[stops[i]] : end;
        const Ticks start = stop.start_after(driver.legs.arrival(place, stop.place, duty.end));
        served(i, start);
        if (start == never) {
            ++duty.unreached;
        } else {
            duty.late += std::max(0.0, start - stop.closes);
            duty.end = start + stop.service;
            place = stop.place;
        }
        if (i != break_after) continue;
        duty.end = driver.after_break(duty.end);
        served(DayDriven::no_break, duty.end - vehicle.break_duration);
        duty.late += std::max(0.0, duty.end - vehicle.break_duration - vehicle.break_closes);
    }
    return duty;
}

// With the best place for the break. Adds the legs to `work`.
LateDay least_late(const Driver& driver, std::span<const StopId> stops, size_t& work) {
    const FleetVehicle& vehicle = driver.vehicle;
    Vector<Ticks> starts(stops.size() + 1);
    const auto attempt = [&](Ticks departure, size_t break_after) {
        work += stops.size() + 1;
        return drive_late(driver, stops, departure, break_after, [](size_t /*position*/, Ticks /*start*/) {});
    };
    work += stops.size() + 1;
    LateDay best = drive_late(driver, stops, vehicle.opens, DayDriven::no_break,
                              [&](size_t i, Ticks start) { starts[i] = start; });
    if (!driver.owes_break_at(vehicle.opens) || best.end <= vehicle.break_opens || stops.empty()) return best;
    // Where some day is on time, that is found at once.
    for (const Ticks departure : {vehicle.opens, vehicle.break_closes + 1})
        if (const DayDriven driven = driver.drive_day(stops, departure); driven.end != never)
            return attempt(departure, driven.break_after);
    best = attempt(vehicle.opens, 0);
    if (vehicle.break_closes != never)
        if (const LateDay other = attempt(vehicle.break_closes + 1, DayDriven::no_break);
            other.key() <= best.key())
            best = other;
    for (size_t i = 1; i < stops.size() && starts[i - 1] <= vehicle.break_closes; ++i)
        if (starts[i + 1] >= vehicle.break_opens || i + 1 == stops.size())
            if (const LateDay other = attempt(vehicle.opens, i); other.key() < best.key()) best = other;
    return best;
}

// Moves one stop or reload at a time, and keeps what is no worse.
class LatenessSearch {
  public:
    LatenessSearch(const Driver& driver, VehicleId vehicle)
        : driver_(driver), reload_(driver.fleet.reload_of(vehicle)) {}

    // The first `fixed` keep their order, and all else comes after them.
    Vector<StopId> run(Vector<StopId> stops, size_t fixed, size_t most_work) {
        const Vector<StopId> first(stops.begin(), stops.begin() + static_cast<ptrdiff_t>(fixed));
        add_reloads(stops);
        const bool reloads = std::ranges::find(stops, reload_) != stops.end();
        if (!reloads && stops.size() <= fixed + 1) return stops;
        LateDay current = judge(stops);
        std::pair best{current, stops};
        // Each stop has about this many places to go to.
        const size_t round = stops.size() * std::max<size_t>(stops.size() - fixed, 2);
        Vector<StopId> other;
        for (size_t idle = 0; work_ < most_work && idle < rounds_in_vain * round; ++idle) {
            checkpoint();
            // The search for the whole fleet orders them, but does not move the reloads among the first.
            if (best.first.is_sound() && (!reloads || idle > 4 * round)) break;
            other = stops;
            for (size_t moves = 1 + dice_.below(2); moves > 0; --moves) move(other);
            ++work_;
            if (!is_in_order(other, first)) continue;
            const LateDay duty = judge(other);
            // Now and then it takes what is later, to get out of a rut.
            if (current.key() < duty.key() &&
                (duty.overload > current.overload || !dice_.chance(1 / (4 * static_cast<double>(round)))))
                continue;
            current = duty;
            stops = other;
            if (!(duty.key() < best.first.key())) continue;
            best = {duty, stops};
            idle = 0;
        }
        return std::move(best.second);
    }

  private:
    static constexpr size_t rounds_in_vain = 200;

    double overload(std::span<const StopId> stops) {
        work_ += stops.size();
        loads_.fill(driver_.fleet, driver_.vehicle, stops);
        return loads_.excess();
    }
    LateDay judge(std::span<const StopId> stops) {
        LateDay duty = least_late(driver_, stops, work_);
        duty.overload = overload(stops);
        Ticks duration = duty.end - duty.departure;
        if (duration > driver_.vehicle.longest_day && duty.late == 0) {
            // Leaving later may save a wait.
            Duty timed{0, {stops.begin(), stops.end()}};
            work_ += timed.refresh(driver_, Care::usual);
            duration = std::min(duration, timed.driven.duration());
        }
        duty.late += std::max(0.0, duration - driver_.vehicle.longest_day);
        return duty;
    }

    // Each as late as it can be.
    void add_reloads(Vector<StopId>& stops) {
        if (driver_.vehicle.reload == never) return;
        for (size_t i = 1; i < stops.size(); ++i) {
            checkpoint();
            if (overload(std::span(stops).first(i + 1)) > overload(std::span(stops).first(i)))
                stops.insert(stops.begin() + static_cast<ptrdiff_t>(i++), reload_);
        }
    }

    void move(Vector<StopId>& stops) {
        const auto any = [&](size_t more) {
            return stops.begin() + static_cast<ptrdiff_t>(dice_.below(stops.size() + more));
        };
        StopId stop = reload_;
        if (driver_.vehicle.reload == never || dice_.chance(0.9)) {
            const auto from = any(0);
            stop = *from;
            stops.erase(from);
            if (stop == reload_ && dice_.chance(0.2)) return;
        }
        stops.insert(any(1), stop);
    }

    bool is_in_order(std::span<const StopId> stops, std::span<const StopId> first) {
        const Fleet& fleet = driver_.fleet;
        aboard_.clear();
        for (size_t seen = 0; const StopId stop : stops) {
            if (stop == reload_) continue;
            if (seen < first.size() && first[seen++] != stop) return false;
            if (fleet.is_pickup(stop))
                aboard_.push_back(Fleet::order_of(stop));
            else if (fleet.orders[Fleet::order_of(stop)].has_pickup &&
                     std::erase(aboard_, Fleet::order_of(stop)) == 0)
                return false;
        }
        return stops.front() != reload_ && stops.back() != reload_;
    }

    const Driver& driver_;
    StopId reload_;
    Dice dice_{1};
    Loads loads_;
    Vector<OrderId> aboard_;
    size_t work_ = 0;
};

// Those with a seq, in that order. A pickup without one comes just before a delivery with one.
Vector<StopId> fixed_stops(const Fleet& fleet, const FleetVehicle& vehicle, std::span<const OrderId> orders) {
    Vector<std::tuple<int64_t, bool, StopId>> numbered;
    for (const OrderId id : orders) {
        const FleetOrder& order = fleet.orders[id];
        if (order.seq) numbered.emplace_back(*order.seq, true, Fleet::stop_of(id));
        if (order.has_pickup && (order.pickup_seq || order.seq))
            numbered.emplace_back(order.pickup_seq.value_or(order.seq.value_or(0)),
                                  order.pickup_seq.has_value(), Fleet::pickup_of(id));
    }
    std::ranges::sort(numbered);
    Vector<StopId> stops;
    for (size_t i = 0; i < numbered.size(); ++i) {
        const auto [seq, given, stop] = numbered[i];
        if (i > 0 && given && std::get<0>(numbered[i - 1]) == seq && std::get<1>(numbered[i - 1]))
            throw Error(Fault::duplicate,
                        concat("orders ", fleet.orders[Fleet::order_of(stops.back())].id, " and ",
                               fleet.orders[Fleet::order_of(stop)].id, " are both stop ", seq, " of vehicle ",
                               vehicle.id),
                        {}, "Give each of a vehicle's stops a seq or pickup_seq of its own.");
        stops.push_back(stop);
    }
    return stops;
}

// Up to the last stop with a seq.
size_t fixed_count(const Fleet& fleet, std::span<const StopId> stops) {
    const auto last = std::find_if(stops.rbegin(), stops.rend(), [&](StopId stop) {
        if (fleet.is_reload(stop)) return false;
        const FleetOrder& order = fleet.orders[Fleet::order_of(stop)];
        return order.seq || (fleet.is_pickup(stop) && order.pickup_seq);
    });
    return stops.rend() - last;
}

}  // namespace

Duty pinned_duty(FleetView view, VehicleId vehicle, std::span<const OrderId> orders, size_t work) {
    const Fleet& fleet = *view.fleet;
    Duty duty{vehicle};
    if (orders.empty()) return duty;
    const Driver driver = view.driver(duty);
    duty.stops = fixed_stops(fleet, driver.vehicle, orders);
    const size_t fixed = duty.stops.size();
    Vector<OrderId> others;
    std::ranges::copy_if(orders, std::back_inserter(others),
                         [&](OrderId order) { return !fleet.orders[order].seq; });
    // What is aboard is delivered first, and what is collected last, which needs the least room.
    std::ranges::stable_sort(others, {}, [&](OrderId id) {
        const FleetOrder& order = fleet.orders[id];
        return std::tuple(!order.pickup_seq,
                          std::ranges::any_of(order.demand, [](double d) { return d < 0; }), order.has_pickup,
                          fleet.stops[Fleet::stop_of(id)].closes);
    });
    for (const OrderId order : others) {
        if (fleet.orders[order].has_pickup && !fleet.orders[order].pickup_seq)
            duty.stops.push_back(Fleet::pickup_of(order));
        duty.stops.push_back(Fleet::stop_of(order));
    }
    duty.stops = LatenessSearch(driver, vehicle).run(std::move(duty.stops), fixed, work);
    duty.fixed = fixed_count(fleet, duty.stops);
    duty.loads.fill(fleet, driver.vehicle, duty.stops);
    if (duty.loads.excess() > 0)
        throw Error(Fault::invalid_value,
                    concat("vehicle ", driver.vehicle.id, " cannot carry the orders that are fixed to it"),
                    concat("They are ", duty.loads.excess(), " over its capacity."),
                    "Give some of them another vehicle_id or NULL, or give the vehicle a reload.");
    return duty;
}

void drop_unreachable(FleetView view, Duty& duty, Vector<OrderId>& dropped) {
    const Fleet& fleet = *view.fleet;
    const Driver driver = view.driver(duty);
    for (size_t work = 0; !duty.stops.empty();) {
        const LateDay best = least_late(driver, duty.stops, work);
        if (best.unreached == 0) break;
        size_t first = duty.stops.size() - 1;
        drive_late(driver, duty.stops, best.departure, best.break_after, [&](size_t i, Ticks start) {
            if (start == never) first = std::min(first, i);
        });
        // A dead end is to blame for all that follows it.
        if (first > 0 &&
            driver.legs.arrival(driver.vehicle.start, fleet.stops[duty.stops[first]].place, best.departure) !=
                never &&
            driver.legs.arrival(fleet.stops[duty.stops[first]].place, driver.vehicle.end, best.departure) !=
                never)
            --first;
        // Without its reload, the order after it has no room.
        while (first + 1 < duty.stops.size() && fleet.is_reload(duty.stops[first])) ++first;
        const StopId stop = duty.stops[first];
        if (!fleet.is_reload(stop)) dropped.push_back(Fleet::order_of(stop));
        std::erase_if(duty.stops, [&](StopId other) {
            return !fleet.is_reload(other) && Fleet::order_of(other) == Fleet::order_of(stop);
        });
        while (!duty.stops.empty() && fleet.is_reload(duty.stops.back())) duty.stops.pop_back();
    }
    duty.fixed = fixed_count(fleet, duty.stops);
}

void widen_limits(Fleet& fleet, std::span<const FleetLegs> networks, const Duty& duty) {
    if (duty.stops.empty()) return;
    FleetVehicle& vehicle = fleet.vehicles[duty.vehicle];
    const Driver driver(fleet, duty.vehicle, networks);
    size_t work = 0;
    const LateDay best = least_late(driver, duty.stops, work);
    if (best.unreached > 0) return;
    Vector<std::pair<Ticks*, Ticks>> limits;
    drive_late(driver, duty.stops, best.departure, best.break_after, [&](size_t i, Ticks start) {
        limits.emplace_back(i == DayDriven::no_break ? &vehicle.break_closes
                            : i == duty.stops.size() ? &vehicle.closes
                                                     : &fleet.stops[duty.stops[i]].closes,
                            start);
    });
    for (const auto& [limit, start] : limits) *limit = std::max(*limit, std::ceil(start));
    if (vehicle.longest_day == never) return;
    Duty widened = duty;
    widened.refresh(driver, Care::thorough);
    vehicle.longest_day =
        std::max(vehicle.longest_day, std::min(widened.driven.duration(), best.end - best.departure));
}

}  // namespace tch
