#include "fleet/duties/placer.h"

namespace tch {
namespace {

// Where waiting makes several places cost the same, the one with the least driving leaves the most room.
constexpr double weight_of_driving = 0.1;
// A leg takes about the same time at two departures that are this close.
constexpr Ticks near_in_time = 60 * ticks_per_second;
// A detour costs about as much as looking at so many legs.
constexpr size_t work_of_detour = 8;

}  // namespace

// The lower bounds for one new stop.
struct NewStop {
    NewStop(const Driver& driver, const FleetStop& given)
        : stop(given),
          times(driver.legs.least_times(stop.place)),
          metres(driver.vehicle.per_metre > 0 ? driver.legs.least_metres(stop.place) : times) {}

    const FleetStop& stop;
    const BothWays* times;
    const BothWays* metres;
};

struct Placer::Scan {
    Scan(const Driver& of, const Duty& in, const FleetOrder& placed)
        : driver(of),
          vehicle(of.vehicle),
          duty(in),
          order(placed),
          share(of.legs.share_of_least()),
          duration(std::isfinite(in.least_duration()) ? in.least_duration() : in.busy),
          // A short day that grows may improve the balance by any amount.
          least_cost(of.fleet.balance > 0 ? -never
                                          : (in.stops.empty() ? vehicle.fixed_cost : 0) -
                                                vehicle.per_tick * (duration - in.busy)) {}

    // What the stop adds at least, if it is alone on the leg.
    double least_added(const NewStop& near, const DutyLeg& leg) const {
        const double added =
            per_metre * (share * (near.metres[leg.from].in + near.metres[leg.to].out) - leg.metres);
        if (per_tick == 0) return added;
        return added + per_tick * (share * (near.times[leg.from].in + near.times[leg.to].out) +
                                   near.stop.service - leg.time);
    }
    bool may_be_in_time(const NewStop& near, const DutyLeg& leg) const {
        const Ticks start =
            std::max(leg.leaves.earliest() + share * near.times[leg.from].in, near.stop.opens);
        return start <= near.stop.closes &&
               start + near.stop.service + share * near.times[leg.to].out <= leg.due.latest();
    }

    const Driver& driver;
    const FleetVehicle& vehicle;
    const Duty& duty;
    const FleetOrder& order;
    double per_tick = vehicle.per_tick;
    double per_metre = vehicle.per_metre;
    double share;
    Ticks duration;
    double least_cost;
};

// A leg with new stops on it.
struct Placer::Detour {
    BreakTimes arrives;  // at the earliest
    bool fits = false;
    Ticks more_busy = 0;
    double more_metres = 0;
    Ticks last_departure = never;  // of the day, for these stops and the later ones to be on time
};

void Placing::apply(const Fleet& fleet, OrderId order, Duty& duty) const {
    const auto insert = [&](size_t at, StopId stop) {
        duty.stops.insert(duty.stops.begin() + static_cast<ptrdiff_t>(at), stop);
    };
    insert(leg, Fleet::stop_of(order));
    if (reloading != Reloading::none)
        insert(leg + (reloading == Reloading::after ? 1 : 0), fleet.reload_of(duty.vehicle));
    if (pickup_leg) insert(*pickup_leg, Fleet::pickup_of(order));
}

void Placer::search(const Driver& driver, const Duty& duty) {
    const FleetVehicle& vehicle = driver.vehicle;
    const FleetOrder& order = driver.fleet.orders[id_];
    ++work;
    if (duty.order_count >= vehicle.most_orders || !vehicle.has_skills_for(order)) return;
    if (!order.has_pickup && vehicle.reload == never && !duty.loads.may_have_room(vehicle, order)) return;
    const Scan scan(driver, duty, order);
    if (!(scan.least_cost < limit_) && duty.stops.empty()) return;
    if (!order.has_pickup) return search_single(scan, !driver.fleet.only_delivers);
    // Until it is delivered, a fixed pickup counts as carried to the end.
    order.pickup_seq&& duty.fixed > 0 ? search_single(scan, false) : search_pair(scan);
}

void Placer::search_single(const Scan& scan, bool loads_matter) {
    const NewStop near(scan.driver, scan.driver.fleet.stops[Fleet::stop_of(id_)]);
    const std::span<const DutyLeg> legs = scan.duty.legs;
    const Ticks first_leaving = near.stop.opens + near.stop.service;
    auto i = static_cast<uint32_t>(scan.duty.fixed);
    while (i < legs.size() && legs[i].due.latest() < first_leaving) ++i;
    const auto next_promising = [&] {
        const uint32_t first = i;
        const double limit = limit_ - scan.least_cost;
        for (; i < legs.size() && legs[i].leaves.earliest() <= near.stop.closes; ++i)
            if (scan.least_added(near, legs[i]) < limit && scan.may_be_in_time(near, legs[i])) break;
        work += i - first;
        return i < legs.size() && legs[i].leaves.earliest() <= near.stop.closes;
    };
    for (; next_promising(); ++i) {
        if (!loads_matter || scan.duty.loads.has_room(scan.vehicle, scan.order, i, Reloading::none))
            offer(scan, detour(scan, i, legs[i].leaves, {&near.stop}), {never, i});
        else if (scan.vehicle.reload != never)
            search_with_reloads(scan, i);
    }
}

void Placer::search_with_reloads(const Scan& scan, uint32_t leg) {
    const Fleet& fleet = scan.driver.fleet;
    const FleetStop* stop = &fleet.stops[Fleet::stop_of(id_)];
    const FleetStop* reload = &fleet.stops[fleet.reload_of(scan.duty.vehicle)];
    const BreakTimes leaves = scan.duty.legs[leg].leaves;
    if (scan.duty.loads.has_room(scan.vehicle, scan.order, leg, Reloading::before))
        offer(scan, detour(scan, leg, leaves, {reload, stop}), {never, leg, {}, Reloading::before});
    if (scan.duty.loads.has_room(scan.vehicle, scan.order, leg, Reloading::after))
        offer(scan, detour(scan, leg, leaves, {stop, reload}), {never, leg, {}, Reloading::after});
}

void Placer::search_pair(const Scan& scan) {
    const NewStop near(scan.driver, scan.driver.fleet.stops[Fleet::pickup_of(id_)]);
    const FleetStop& delivery = scan.driver.fleet.stops[Fleet::stop_of(id_)];
    const std::span<const DutyLeg> legs = scan.duty.legs;
    for (auto i = static_cast<uint32_t>(scan.duty.fixed);
         i < legs.size() && legs[i].leaves.earliest() <= near.stop.closes; ++i) {
        ++work;
        if (!scan.may_be_in_time(near, legs[i]) ||
            !(scan.least_cost + scan.least_added(near, legs[i]) < limit_) ||
            !scan.duty.loads.can_carry(scan.vehicle, scan.order, i))
            continue;
        if (delivery.opens + delivery.service <= legs[i].due.latest())
            offer(scan, detour(scan, i, legs[i].leaves, {&near.stop, &delivery}), {never, i, i});
        if (i + 1 < legs.size())
            if (const Detour pickup = detour(scan, i, legs[i].leaves, {&near.stop}); pickup.fits)
                search_delivery(scan, i, pickup);
    }
}

// The stops after the pickup are served later, and are driven again only as far as a promising leg.
void Placer::search_delivery(const Scan& scan, uint32_t pickup_leg, const Detour& pickup) {
    const Driver& driver = scan.driver;
    const NewStop near(driver, driver.fleet.stops[Fleet::stop_of(id_)]);
    const std::span<const DutyLeg> legs = scan.duty.legs;
    const double least = scan.least_cost + scan.vehicle.per_tick * pickup.more_busy +
                         scan.vehicle.per_metre * pickup.more_metres;
    uint32_t reached = pickup_leg + 1;
    BreakTimes leaves = driver.serve(driver.fleet.stops[scan.duty.stops[pickup_leg]], pickup.arrives);
    for (uint32_t i = reached; i < legs.size() && legs[i].leaves.earliest() <= near.stop.closes &&
                               scan.duty.loads.can_carry(scan.vehicle, scan.order, i);
         ++i) {
        ++work;
        if (!(least + scan.least_added(near, legs[i]) < limit_) || !scan.may_be_in_time(near, legs[i]))
            continue;
        for (; reached < i; ++reached, ++work)
            leaves = driver.serve(driver.fleet.stops[scan.duty.stops[reached]],
                                  driver.drive(legs[reached].from, legs[reached].to, leaves));
        Detour both = detour(scan, i, leaves, {&near.stop});
        both.more_busy += pickup.more_busy;
        both.more_metres += pickup.more_metres;
        both.last_departure = std::min(pickup.last_departure, both.last_departure - pickup.more_busy);
        offer(scan, both, {never, i, pickup_leg});
    }
}

Placer::Detour Placer::detour(const Scan& scan, uint32_t leg, BreakTimes leaves,
                              std::initializer_list<const FleetStop*> through) {
    const Driver& driver = scan.driver;
    const DutyLeg& old = scan.duty.legs[leg];
    work += work_of_detour;
    Detour found{leaves, false, -old.time, -old.metres};
    Ticks planned = old.planned;
    Ticks busy = 0;
    PlaceId place = old.from;
    // Returns how long it takes at the time at which it will most likely be driven.
    const auto go_to = [&](PlaceId next, Ticks latest) {
        const Ticks earliest = found.arrives.earliest();
        found.arrives = driver.drive(place, next, found.arrives);
        Ticks time = found.arrives.earliest() - earliest;
        planned = std::max(earliest, std::min(planned, latest - time));
        if (driver.legs.follows_clock() && planned > earliest + near_in_time)
            if (const Ticks arrival = driver.legs.arrival(place, next, planned); arrival != never)
                time = arrival - planned;
        if (scan.vehicle.per_metre > 0) found.more_metres += driver.legs.metres(place, next, planned);
        place = next;
        planned += time;
        busy += time;
    };
    for (const FleetStop* stop : through) {
        if (found.arrives.earliest() == never) return found;
        go_to(stop->place, stop->closes);
        found.arrives = driver.serve(*stop, found.arrives);
        found.last_departure = std::min(found.last_departure, stop->closes - busy);
        planned += stop->service;
        busy += stop->service;
    }
    if (found.arrives.earliest() == never) return found;
    go_to(old.to, old.due.latest());
    found.fits = found.arrives.is_by(old.due);
    found.more_busy += busy;
    found.last_departure = std::min(found.last_departure, old.due.latest() - busy) - old.busy_before;
    return found;
}

void Placer::offer(const Scan& scan, const Detour& detour, Placing placing) {
    if (!detour.fits) return;
    const Duty& duty = scan.duty;
    const DutyLeg& leg = duty.legs[placing.leg];
    const Ticks first_end = std::max(duty.first_end == never ? 0 : duty.first_end,
                                     detour.arrives.earliest() + duty.busy - leg.busy_before - leg.time);
    const Ticks last_departure =
        std::max(scan.vehicle.opens, std::min(duty.last_departure, detour.last_departure));
    const Ticks more = std::max(duty.busy + detour.more_busy, first_end - last_departure) - scan.duration;
    // Without traffic, no departure gives a day that is shorter than its driving and serving.
    constexpr double room_for_traffic = 1.2;
    const Ticks shortest = duty.busy + detour.more_busy - scan.vehicle.break_duration;
    if (shortest >
        scan.vehicle.longest_day * (scan.driver.legs.follows_clock() ? room_for_traffic : 1 + 1e-6))
        return;
    placing.cost =
        (duty.stops.empty() ? scan.vehicle.fixed_cost : 0) + scan.vehicle.per_metre * detour.more_metres +
        scan.vehicle.per_tick * (more + weight_of_driving * std::max(0.0, detour.more_busy - more));
    if (const double balance = scan.driver.fleet.balance; balance > 0) {
        const Durations after{std::max(durations_.longest, scan.duration + more), durations_.sum + more,
                              durations_.count + (duty.stops.empty() ? 1 : 0)};
        placing.cost += balance * (after.excess() - durations_.excess());
    }
    if (placing.cost < limit_) take_(placing);
}

}  // namespace tch
