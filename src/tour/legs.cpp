#include "tour/legs.h"

#include "query/arrive_by.h"
#include "query/matrices.h"

namespace tch {
namespace {

// A profile is worked out for so long at a time: for its first stop's window, if that lies between these.
constexpr Ticks shortest_piece = 300 * ticks_per_second;
constexpr Ticks longest_piece = hour * ticks_per_second;

// The tour's driving and serving are covered by one matrix for so many stops, within these limits.
constexpr double stops_per_sample = 3;
constexpr double fewest_samples = 8;
constexpr double most_samples = 32;
constexpr double most_sampled_cells = 1e7;
// Where it spends most of its time waiting they lie further apart, up to this. There may then
// be more of them.
constexpr Ticks widest_for_waiting = 1800 * ticks_per_second;
constexpr double reserve_of_samples = 4;
// A leg is about this much longer than the one to the nearest stop.
constexpr double leg_to_nearest = 1.5;

constexpr float no_leg = std::numeric_limits<float>::infinity();

Ticks ticks_in(Seconds time) { return std::max(0.0, std::ceil((time - noise) * ticks_per_second)); }

Vector<Vector<float>> leg_matrices(Router& router, const TourStops& stops, std::span<const Timestamp> times) {
    Vector<Place> origins;
    Vector<Place> destinations;
    for (const TourStop& stop : stops.all) {
        origins.push_back(stop.origin);
        destinations.push_back(stop.destination);
    }
    Vector<Vector<float>> found(times.size());
    matrices(router, origins, destinations, times,
             [&](size_t time, size_t /*source*/, std::span<const RoughTime> row) {
                 found[time].reserve(origins.size() * origins.size());
                 for (const RoughTime leg : row) found[time].push_back(leg.seconds);
             });
    return found;
}

}  // namespace

Vector<float> leg_matrix(Router& router, const TourStops& stops, Timestamp time) {
    return std::move(leg_matrices(router, stops, {&time, 1}).front());
}

ExactLegs::ExactLegs(Router& router, const TourStops& all, Timestamp departure)
    : Legs(all),
      router_(router),
      departure_(departure),
      pieces_(all.all.size() * all.size()),
      lines_(pieces_.size()) {}

// A search mostly asks for a pair at about the time of its last question. The sum is the one that evaluate()
// would make, so no answer depends on the questions before it.
Ticks ExactLegs::arrival(uint32_t from, uint32_t to, Ticks departure) {
    const Line& line = lines_[size_t{from} * stops.size() + to];
    if (departure >= static_cast<Ticks>(line.first - departure_) &&
        departure < static_cast<Ticks>(line.end - departure_)) {
        const Timestamp at = departure_ + static_cast<Microseconds>(departure);
        const Seconds phase = seconds(line.phase + (at - line.first));
        if (phase >= line.before.departure && phase < line.after.departure)
            return departure + ticks_in(interpolate(line.before, line.after, phase) - phase);
    }
    return any_arrival(from, to, departure);
}

[[gnu::noinline]] Ticks ExactLegs::any_arrival(uint32_t from, uint32_t to, Ticks departure) {
    const auto time = between_places(stops[from].origin, stops[to].destination,
                                     [&](const Seeds& origin, const Seeds& destination) {
                                         return time_by(from, to, departure, {&origin, &destination});
                                     });
    return departure + ticks_in(time.found.value_or(never));
}

std::optional<Seconds> ExactLegs::time_by(uint32_t from, uint32_t to, Ticks departure, SeedPair seeds) {
    const TourStop& stop = stops[from];
    const Ticks earliest = stop.service_start(0);
    const Ticks length = std::clamp(stop.closes - earliest + 1, shortest_piece, longest_piece);
    const Ticks first = departure - std::fmod(departure - earliest - stop.service, length);
    Vector<Piece>& pieces = pieces_[size_t{from} * stops.size() + to];
    auto piece =
        std::ranges::find_if(pieces, [&](const Piece& p) { return p.first == first && p.seeds == seeds; });
    const WallClock& clock = router_.clock();
    if (piece == pieces.end()) {
        const ProfileSource source = router_.profile(*seeds.first, *seeds.second);
        const Timestamp end = timestamp_at(clock, departure_, first + length);
        const Timestamp start = departure_ + static_cast<Microseconds>(first);
        piece = pieces.insert(piece, {first, seeds, {}});
        each_piece(source, clock.spans(start, end), [&](FunctionView f, ClockSpan span) {
            piece->profiles.emplace_back(span, Function(f.begin(), f.end()));
        });
    }
    const Timestamp at = departure_ + static_cast<Microseconds>(departure);
    const auto& [span, f] = *std::ranges::partition_point(
        piece->profiles, [=](const auto& profile) { return profile.first.last < at; });
    const Seconds phase = seconds(span.phase + (at - span.first));
    const size_t passed = corners_until(f, phase);
    if (passed == 0 || passed == f.size()) {
        const Seconds arrival = evaluate(f, phase);
        return arrival == never ? std::nullopt : std::optional(arrival - phase);
    }
    // The span's last moment may belong to the next piece.
    if (seeds == SeedPair{&stop.origin.seeds, &stops[to].destination.seeds})
        lines_[size_t{from} * stops.size() + to] = {span.first, span.last, span.phase, f[passed - 1],
                                                    f[passed]};
    return interpolate(f[passed - 1], f[passed], phase) - phase;
}

SampledLegs::SampledLegs(Router& router, const TourStops& all, Timestamp departure, Vector<float> first)
    : Legs(all), router_(router), departure_(departure), shifts_(first.size()) {
    const size_t count = all.size();
    Ticks busy = ticks_per_second;
    Ticks last_opening = 0;
    for (size_t i = 0; i < count; ++i) {
        float nearest = no_leg;
        for (size_t j = 0; j < count; ++j)
            if (const float time = first[i * count + j]; time > 0) nearest = std::min(nearest, time);
        busy += all[i].service + (nearest == no_leg ? 0 : leg_to_nearest * nearest * ticks_per_second);
        last_opening = std::max(last_opening, all[i].opens);
    }
    const double wanted =
        std::max(fewest_samples, std::min({static_cast<double>(count) / stops_per_sample, most_samples,
                                           most_sampled_cells / static_cast<double>(first.size())}));
    spacing_ = std::ceil(std::max(busy / wanted, std::min(last_opening / wanted, widest_for_waiting)));
    per_tick_ = 1 / spacing_;
    expected_samples_ = static_cast<size_t>(std::ceil(busy / spacing_));
    most_samples_ = static_cast<size_t>(wanted * reserve_of_samples);
    samples_[0] = std::move(first);
}

// Past the limit, the nearest serves.
const float* SampledLegs::find_sample(size_t index) {
    auto at = samples_.lower_bound(index);
    if ((at == samples_.end() || at->first != index) && samples_.size() < most_samples_) {
        // Those that the tour is expected to need share their work.
        const size_t count = index == 1 ? expected_samples_ : 1;
        Vector<Timestamp> times;
        for (size_t i = index; i < index + count && !samples_.contains(i); ++i)
            times.push_back(
                router_.clock().add(departure_, static_cast<double>(i) * spacing_ / ticks_per_second));
        for (size_t i = index; Vector<float> & matrix : leg_matrices(router_, stops, times))
            samples_[i++] = std::move(matrix);
        at = samples_.find(index);
    } else if (at == samples_.end() ||
               (at->first != index && index - std::prev(at)->first < at->first - index)) {
        --at;
    }
    if (index < early_.size()) early_.at(index) = at->second.data();
    return at->second.data();
}

// For a pair that a closure for good cuts off before some time.
Ticks SampledLegs::find_last_departure(uint32_t from, uint32_t to, Ticks before, Seconds travel_time) {
    const Timestamp deadline = router_.clock().add(departure_, before / ticks_per_second + travel_time + day);
    const std::optional<Timestamp> last =
        between_places(stops[from].origin, stops[to].destination,
                       [&](const Seeds& origin, const Seeds& destination) {
                           return latest_departure(router_, origin, destination, deadline);
                       })
            .found;
    return last ? static_cast<Ticks>(*last - departure_) : -never;
}

Ticks SampledLegs::any_arrival(uint32_t from, uint32_t to, Ticks departure) {
    constexpr double last_place = 1e15;
    const double place = std::min(departure * per_tick_, last_place);
    const auto index = static_cast<int64_t>(place);
    const size_t pair = size_t{from} * stops.size() + to;
    const float before = sample(index)[pair];
    const float after = sample(index + 1)[pair];
    if (after == no_leg && before != no_leg && !last_departures_.contains(pair))
        last_departures_[pair] =
            find_last_departure(from, to, static_cast<double>(index + 1) * spacing_, before);
    if (!last_departures_.empty())
        if (const auto last = last_departures_.find(pair);
            last != last_departures_.end() && departure > last->second)
            return never;
    const double time = after == no_leg || before == no_leg
                            ? before
                            : before + (after - before) * (place - static_cast<double>(index));
    return departure + std::max(0.0, (time + shifts_[pair]) * ticks_per_second);
}

void SampledLegs::correct(uint32_t from, uint32_t to, Ticks departure, Ticks real_arrival) {
    const Ticks error = real_arrival - arrival(from, to, departure);
    if (error == never) last_departures_[size_t{from} * stops.size() + to] = departure - 1;
    if (std::isfinite(error))
        shifts_[size_t{from} * stops.size() + to] += static_cast<float>(error / ticks_per_second);
}

}  // namespace tch
