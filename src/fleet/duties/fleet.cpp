#include "fleet/duties/fleet.h"

#include <numeric>

#include "base/error.h"

namespace tch {
namespace {

// A day that nothing ends is expected to go on for so long after the last opening, and one that something
// ends for no longer than the second. The way home may take the third.
constexpr Ticks open_day = 10 * ticks_per_hour;
constexpr Ticks closed_day = 24 * ticks_per_hour;
constexpr Ticks way_home = 2 * ticks_per_hour;

Ticks horizon_of(const Fleet& fleet) {
    Ticks last_opening = 0;
    Ticks vehicles_close = 0;
    for (const FleetVehicle& vehicle : fleet.vehicles) {
        last_opening = std::max(last_opening, vehicle.opens);
        vehicles_close = std::max(vehicles_close, vehicle.closes);
    }
    const auto each_stop = [&](auto visit) {
        for (StopId stop = 0; stop < 2 * fleet.orders.size(); ++stop)
            if (!fleet.is_pickup(stop) || fleet.orders[Fleet::order_of(stop)].has_pickup)
                visit(fleet.stops[stop]);
    };
    each_stop([&](const FleetStop& stop) {
        if (stop.opens <= stop.closes)
            last_opening = std::max(last_opening, stop.pauses.empty() ? stop.opens : stop.pauses.back().to);
    });
    Ticks end = last_opening;
    each_stop([&](const FleetStop& stop) {
        const bool is_open = stop.closes == never && vehicles_close == never;
        end = std::max(
            end, std::min(stop.closes, last_opening + (is_open ? open_day : closed_day)) + stop.service);
    });
    return std::min(vehicles_close, end + way_home);
}

void check_pinned(const Fleet& fleet, const FleetOrder& order) {
    const FleetVehicle& vehicle = fleet.vehicles[order.vehicle];
    const auto refuse = [&](const char* lack) {
        throw Error(Fault::invalid_value,
                    concat("order ", order.id, " is fixed to vehicle ", vehicle.id, ", which lacks ", lack),
                    {}, "Give it another vehicle_id, or NULL.");
    };
    if (!vehicle.has_skills_for(order)) refuse("its skills");
    if (!vehicle.has_room_for(order)) refuse("the capacity for it");
}

}  // namespace

void FleetStop::keep_to(std::span<const Window> windows) {
    Vector<Window> kept;
    size_t own = 0;
    const auto own_window = [&] {
        return Window{own == 0 ? opens : pauses[own - 1].to,
                      own == pauses.size() ? closes : pauses[own].from};
    };
    for (size_t other = 0; own <= pauses.size() && other < windows.size();) {
        const Window both{std::max(own_window().from, windows[other].from),
                          std::min(own_window().to, windows[other].to)};
        if (both.from <= both.to) kept.push_back(both);
        ++(own_window().to < windows[other].to ? own : other);
    }
    pauses.clear();
    for (size_t i = 1; i < kept.size(); ++i) pauses.push_back({kept[i - 1].to, kept[i].from});
    // Without any window, it has closed before any vehicle opens.
    opens = kept.empty() ? -1 : kept.front().from;
    closes = kept.empty() ? -2 : kept.back().to;
}

void Fleet::complete() {
    Vector<size_t> pinned(vehicles.size());
    for (const FleetOrder& order : orders) {
        only_delivers = only_delivers && !order.has_pickup &&
                        std::ranges::all_of(order.demand, [](double d) { return d >= 0; });
        if (order.vehicle == no_vehicle) continue;
        check_pinned(*this, order);
        if (const FleetVehicle& vehicle = vehicles[order.vehicle];
            ++pinned[order.vehicle] > vehicle.most_orders)
            throw Error(Fault::invalid_value,
                        concat("vehicle ", vehicle.id, " has more fixed orders than its max_orders"),
                        concat("Order ", order.id, " is one too many."));
    }
    Vector<VehicleId> alike(vehicles.size());
    std::iota(alike.begin(), alike.end(), 0);
    std::ranges::stable_sort(alike, {}, [&](VehicleId v) { return vehicles[v].traits(); });
    for (size_t i = 0; i < alike.size(); ++i) {
        FleetVehicle& vehicle = vehicles[alike[i]];
        // The limits of one with pinned orders may be widened.
        const bool same = i > 0 && vehicle.traits() == vehicles[alike[i - 1]].traits() &&
                          pinned[alike[i]] + pinned[alike[i - 1]] == 0;
        vehicle.kind = same ? vehicles[alike[i - 1]].kind : alike[i];
    }
    for (const FleetVehicle& vehicle : vehicles) {
        only_delivers = only_delivers && vehicle.reload == never;
        stops.push_back({vehicle.start, -never, never, vehicle.reload});
    }
    horizon = horizon_of(*this);
}

}  // namespace tch
