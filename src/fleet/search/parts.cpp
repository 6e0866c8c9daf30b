#include "fleet/search/parts.h"

namespace tch {
namespace {

constexpr size_t fewest_duties_in_part = 6;
constexpr size_t fewest_stops_in_part = 90;

// Between two stops that lie far apart, into halves with equally many stops.
std::array<Roster, 2> halves_of(FleetView view, Roster whole, Dice& dice) {
    const Fleet& fleet = *view.fleet;
    Vector<PlaceId> places;
    for (const Duty& duty : whole.duties)
        for (const StopId stop : duty.stops) places.push_back(fleet.stops[stop].place);
    if (places.empty()) return {std::move(whole), {}};
    const BothWays* one = view.networks[0].least_times(places[dice.below(places.size())]);
    PlaceId far = places[dice.below(places.size())];
    for (int i = 0; i < 2; ++i)
        if (const PlaceId place = places[dice.below(places.size())]; one[place].out > one[far].out)
            far = place;
    const BothWays* other = view.networks[0].least_times(far);
    const auto side_of = [&](StopId stop) {
        return double{one[fleet.stops[stop].place].out} - other[fleet.stops[stop].place].out;
    };

    std::array<Roster, 2> halves;
    Vector<std::pair<double, size_t>> used;
    Vector<size_t> dealt(fleet.vehicles.size(), dice.below(2));
    for (size_t i = 0; i < whole.duties.size(); ++i) {
        Duty& duty = whole.duties[i];
        double sum = 0;
        for (const StopId stop : duty.stops) sum += side_of(stop);
        if (!duty.stops.empty())
            used.emplace_back(sum / static_cast<double>(duty.stops.size()), i);
        else
            halves.at(dealt[fleet.vehicles[duty.vehicle].kind]++ % 2).duties.push_back(std::move(duty));
    }
    std::ranges::sort(used);
    size_t stops = 0;
    double border = -never;
    for (const auto& [side, i] : used) {
        const bool first = 2 * stops + whole.duties[i].stops.size() <= places.size();
        if (first) border = side;
        stops += whole.duties[i].stops.size();
        halves.at(first ? 0 : 1).duties.push_back(std::move(whole.duties[i]));
    }
    // The only vehicle that can take an order may be in the other half.
    for (const OrderId order : whole.left_out)
        halves.at((side_of(Fleet::stop_of(order)) <= border) == dice.chance(0.8) ? 0 : 1)
            .left_out.push_back(order);
    return halves;
}

}  // namespace

size_t part_count(const Fleet& fleet, const Roster& roster) {
    size_t stops = 0;
    for (const Duty& duty : roster.duties) stops += duty.stops.size();
    const size_t most = std::min(roster.used() / fewest_duties_in_part, stops / fewest_stops_in_part);
    return fleet.balance > 0 ? 1 : std::bit_floor(std::max<size_t>(1, most));
}

Vector<Roster> cut_up(FleetView view, Roster whole, size_t count, Dice& dice) {
    Vector<Roster> parts;
    parts.push_back(std::move(whole));
    while (parts.size() < count)
        for (Roster& part : std::exchange(parts, {}))
            for (Roster& half : halves_of(view, std::move(part), dice)) parts.push_back(std::move(half));
    return parts;
}

Roster joined(Vector<Roster> parts) {
    Roster whole;
    for (Roster& part : parts) {
        std::ranges::move(part.duties, std::back_inserter(whole.duties));
        std::ranges::copy(part.left_out, std::back_inserter(whole.left_out));
    }
    std::ranges::sort(whole.duties, {}, &Duty::vehicle);
    return whole;
}

}  // namespace tch
