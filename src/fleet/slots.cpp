#include "fleet/slots.h"

#include "fleet/on_roads.h"

namespace tch {
namespace {

// On the roads, this is in trips.
constexpr size_t work_for_unnumbered_order = 300;
// The places are timed in full in the order of their estimates, while those are near the best and within this
// many legs for each slot. In a tiny plan, all are.
constexpr size_t legs_for_slot = 40;

struct SlotPlace {
    Placing placing;
    const Duty* duty;
};

class SlotFinder {
  public:
    SlotFinder(const Fleet& fleet, std::span<const FleetRoads> networks, OrderId order, VehicleId only)
        : exact_(fleet, networks, {}), order_(order), stop_(fleet.stops[Fleet::stop_of(order)]) {
        exact_.pin(exact_.view(), work_for_unnumbered_order);
        for (Duty& duty : exact_.pinned) {
            const FleetVehicle& vehicle = fleet.vehicles[duty.vehicle];
            if (only != no_vehicle ? duty.vehicle != only
                                   : duty.stops.empty() && vehicle.kind != duty.vehicle)
                continue;
            if (!vehicle.has_skills_for(fleet.orders[order])) continue;
            duty.fixed = 0;
            duty.refresh(exact_.view().driver(duty), Care::hasty);
            if (duty.feasible) duties_.push_back(duty);
        }
    }

    std::optional<SlotOffer> offer(size_t number, Window slot) {
        FleetStop& stop = exact_.fleet.stops[Fleet::stop_of(order_)];
        (stop = stop_).keep_to({&slot, 1});
        const bool all = exact_.fleet.is_tiny();
        std::optional<Duty> best;
        double least = never;
        size_t legs = 0;
        for (const SlotPlace& place : places()) {
            if (best && !all && (legs > legs_for_slot || place.placing.cost > least)) break;
            Duty duty = *place.duty;
            const Driver driver = exact_.view().driver(duty);
            place.placing.apply(exact_.fleet, order_, duty);
            duty.refresh(driver, Care::usual);
            legs += duty.legs.size();
            if (!duty.feasible || !(duty.cost - cost_before(*place.duty) < least)) continue;
            least = duty.cost - cost_before(*place.duty);
            best = std::move(duty);
        }
        return best ? std::optional(describe(number, *best, least)) : std::nullopt;
    }

  private:
    // The most promising first.
    Vector<SlotPlace> places() const {
        Vector<SlotPlace> found;
        const double limit = never;
        for (const Duty& duty : duties_) {
            checkpoint();
            const std::function<void(const Placing&)> take = [&](const Placing& placing) {
                found.push_back({placing, &duty});
            };
            Placer(order_, {}, limit, take).search(exact_.view().driver(duty), duty);
        }
        std::ranges::stable_sort(found, {}, [](const SlotPlace& place) { return place.placing.cost; });
        return found;
    }

    double cost_before(const Duty& duty) {
        const auto [known, fresh] = costs_.try_emplace(duty.vehicle, duty.cost);
        if (fresh && duty.is_hasty) {
            Duty careful = duty;
            careful.refresh(exact_.view().driver(duty), Care::usual);
            known->second = careful.cost;
        }
        return known->second;
    }

    SlotOffer describe(size_t number, const Duty& duty, double added_cost) const {
        const Fleet& fleet = exact_.fleet;
        const Driver driver = exact_.view().driver(duty);
        const auto at =
            static_cast<size_t>(std::ranges::find(duty.stops, Fleet::stop_of(order_)) - duty.stops.begin());
        const DayDriven driven = driver.drive_day(duty.stops, duty.driven.departure);
        SlotOffer offer{number, duty.vehicle, static_cast<uint32_t>(at), {}, {}, 0, added_cost};
        Ticks time = driven.departure;
        for (size_t i = 0; i < duty.stops.size(); ++i) {
            const StopId id = duty.stops[i];
            if (!fleet.is_reload(id) && Fleet::order_of(id) != order_ && (i < at || !offer.before))
                (i < at ? offer.after : offer.before) = id;
            if (i > at) continue;
            offer.service_start =
                fleet.stops[id].start_after(driver.legs.arrival(duty.legs[i].from, duty.legs[i].to, time));
            time = offer.service_start + fleet.stops[id].service;
            if (i == driven.break_after) time = driver.after_break(time);
        }
        return offer;
    }

    FleetOnRoads exact_;
    OrderId order_;
    FleetStop stop_;  // as it was given
    Vector<Duty> duties_;
    HashMap<VehicleId, double> costs_;
};

}  // namespace

Vector<SlotOffer> offer_slots(const Fleet& fleet, std::span<const FleetRoads> networks, OrderId order,
                              VehicleId only, std::span<const Window> slots) {
    SlotFinder finder(fleet, networks, order, only);
    Vector<SlotOffer> offers;
    for (size_t i = 0; i < slots.size(); ++i)
        if (const std::optional<SlotOffer> offer = finder.offer(i, slots[i])) offers.push_back(*offer);
    return offers;
}

}  // namespace tch
