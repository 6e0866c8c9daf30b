#include "tour/insertion.h"

namespace tch {

[[gnu::always_inline]] inline void Inserter::add(Vehicle vehicle, TourScore score, double limit) {
    if (!(score.of(vehicle.at) < limit)) return;
    const auto beats = [&](const Vehicle& a, const Vehicle& b) {
        return a.at.time <= b.at.time && score.penalty(a.at) <= score.penalty(b.at);
    };
    for (const Vehicle& other : vehicles_)
        if (beats(other, vehicle)) return;
    std::erase_if(vehicles_, [&](const Vehicle& other) { return beats(vehicle, other); });
    // Slightly earlier ones with slightly more driving could pile up, and differ by nothing that matters.
    constexpr size_t most_vehicles = 4;
    vehicles_.push_back(vehicle);
    if (vehicles_.size() > most_vehicles)
        vehicles_.erase(
            std::ranges::max_element(vehicles_, {}, [&](const Vehicle& v) { return score.of(v.at); }));
}

bool Inserter::insert(StopOrder& order, uint32_t stop, TourScore score, double limit,
                      std::span<const uint32_t> beside) {
    // Without a call for each leg, the processor can drive several vehicles at once.
    if (auto* sampled = dynamic_cast<SampledLegs*>(&legs_))
        return insert_by(*sampled, order, stop, score, limit, beside);
    return insert_by(legs_, order, stop, score, limit, beside);
}

template <class OwnLegs>
bool Inserter::insert_by(OwnLegs& legs, StopOrder& order, uint32_t stop, TourScore score, double limit,
                         std::span<const uint32_t> beside) {
    const TourStops& stops = legs.stops;
    const auto drive = [&](uint32_t from, uint32_t to, Standing at) __attribute__((always_inline)) {
        return at.time == never ? at : stops[to].serve(at, legs.arrival(from, to, at.time));
    };
    wanted_.assign(stops.size(), beside.empty() ? 1 : 0);
    wanted_[0] = 1;
    for (const uint32_t other : beside) wanted_[other] = 1;
    Standing without = stops.at_start();
    uint32_t last = 0;
    vehicles_.clear();
    for (size_t place = 0; place <= order.size(); ++place) {
        const bool ends = place == order.size();
        const auto go_on = [&](uint32_t from, Standing at) __attribute__((always_inline)) {
            return ends ? legs.finish(from, at) : drive(from, order[place], at);
        };
        std::swap(before_, vehicles_);
        vehicles_.clear();
        for (const Vehicle& vehicle : before_) add({go_on(last, vehicle.at), vehicle.place}, score, limit);
        // If even no driving at all would make one of the two too late, no leg need be looked at.
        Standing at_once = stops[stop].serve(without, without.time);
        if (!(score.of(at_once) < limit)) without = {};
        if (!ends) at_once = stops[order[place]].serve(at_once, at_once.time);
        const bool tried = ends || wanted_[last] != 0 || wanted_[order[place]] != 0;
        if (tried && score.of(at_once) < limit)
            add({go_on(stop, drive(last, stop, without)), place}, score, limit);
        if (ends) break;
        without = go_on(last, without);
        last = order[place];
    }
    if (vehicles_.empty()) return false;
    const Vehicle best =
        *std::ranges::min_element(vehicles_, {}, [&](const Vehicle& v) { return score.of(v.at); });
    order.insert(order.begin() + static_cast<ptrdiff_t>(best.place), stop);
    return true;
}

}  // namespace tch
