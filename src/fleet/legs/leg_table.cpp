#include "fleet/legs/leg_table.h"

#include "base/meter.h"
#include "fleet/legs/road_legs.h"
#include "query/matrices.h"
#include "query/matrix.h"

namespace tch {
namespace {

// The samples take about a quarter of a plan's time. A row costs twice as much at so many places.
constexpr double usual_samples = 56;
constexpr double places_that_double = 1500;
// Under incidents or live speeds, departures share no work.
constexpr double share_under_conditions = 0.4;
// On a small network they cost little, so there are as many as stay in the cache.
constexpr Vertex few_vertices = 5000;
constexpr double cells_in_cache = 1 << 22U;
constexpr double most_leg_samples = 720;
constexpr double fewest_leg_samples = 8;
constexpr double most_table_cells = 1 << 27U;
constexpr Ticks closest_samples = 2 * ticks_per_second;
// The length of a leg changes little with the time. That matters only where there are few plans to choose
// from.
constexpr size_t most_cells_with_lengths = size_t{1} << 14U;
constexpr size_t most_lengths = 48;

size_t samples_for(const FleetRoads& roads, LegTable::Options options) {
    if (!roads.follows_clock()) return 1;
    const double places = roads.nowhere() + 1.0;
    const double cells = places * places;
    double count = usual_samples / (1 + places / places_that_double) *
                   std::sqrt(std::min(options.effort, 4.0)) *
                   (roads.router->conditions().any() ? share_under_conditions : 1);
    if (roads.router->image().vertex_count() <= few_vertices)
        count = std::max(count, cells_in_cache * std::min(options.effort, 1.0) / cells);
    const double room =
        static_cast<double>(options.memory) / sizeof(float) - cells * (options.with_lengths ? 4 : 2);
    count = std::min({std::max(count, fewest_leg_samples), most_leg_samples,
                      options.horizon / closest_samples + 2, std::min(most_table_cells, room) / cells});
    return static_cast<size_t>(std::max(count, 2.0));
}

}  // namespace

size_t LegTable::rows_for(const FleetRoads& roads, Options options) {
    return samples_for(roads, options) * roads.nowhere();
}

// It is rounded down, so that the search does not give up a plan that is just on time.
float LegTable::sample_of(Ticks time) {
    if (!(time < longest_leg)) return no_route;
    const auto rounded = static_cast<float>(time);
    return rounded > time ? std::nextafter(rounded, 0.0F) : rounded;
}

LegTable::LegTable(const FleetRoads& roads, Options options)
    : width_(roads.nowhere() + size_t{1}),
      sample_count_(samples_for(roads, options)),
      spacing_(std::ceil(std::max(options.horizon, closest_samples) /
                         std::max(1.0, static_cast<double>(sample_count_) - 1))),
      per_tick_(1 / spacing_),
      last_place_(static_cast<double>(sample_count_) - 1) {
    cancellable_resize(least_times_, width_ * width_);
    if (options.with_lengths) cancellable_resize(least_metres_, width_ * width_);
    if (sample_count_ == 1) {
        find_steady(roads, options.with_lengths);
    } else {
        find_times(roads);
        if (options.with_lengths) find_lengths(roads, options.horizon);
    }
    mirror(least_times_);
    if (options.with_lengths) mirror(least_metres_);
}

void LegTable::find_steady(const FleetRoads& roads, bool with_lengths) {
    cancellable_resize(steady_, width_ * width_);
    matrix(*roads.router, {roads.origins, roads.destinations, roads.zero, false, true, with_lengths},
           [&](size_t from, std::span<const std::optional<TripTimes>> trips) {
               Meter::advance();
               for (size_t leg = from * width_; const std::optional<TripTimes>& trip : trips) {
                   steady_[leg] = trip ? std::round(trip->travel_time * ticks_per_second) : never;
                   least_times_[leg].out = sample_of(steady_[leg]);
                   if (trip && with_lengths)
                       least_metres_[leg].out = static_cast<float>(known_metres(trip->amounts));
                   ++leg;
               }
           });
}

void LegTable::find_times(const FleetRoads& roads) {
    // The matrices' floats may have been rounded up.
    constexpr double below_rounding = 1 - 0x1p-24;
    cancellable_resize(samples_, width_ * width_ * sample_count_ + 1);
    Vector<Timestamp> departures;
    for (size_t i = 0; i < sample_count_; ++i)
        departures.push_back(roads.timestamp(static_cast<double>(i) * spacing_));
    matrices(*roads.router, roads.origins, roads.destinations, departures,
             [&](size_t sample, size_t from, std::span<const RoughTime> times) {
                 Meter::advance();
                 for (size_t leg = from * width_; const RoughTime time : times) {
                     const float taken = sample_of(time.seconds * below_rounding * ticks_per_second);
                     float& least = least_times_[leg].out;
                     least = sample == 0 ? taken : std::min(least, taken);
                     samples_[leg * sample_count_ + sample] = taken;
                     ++leg;
                 }
             });
}

void LegTable::find_lengths(const FleetRoads& roads, Ticks horizon) {
    length_count_ = std::clamp<size_t>(most_cells_with_lengths / (width_ * width_), 1, most_lengths);
    if (length_count_ > 1) lengths_.resize(width_ * width_ * length_count_);
    for (size_t sample = 0; sample < length_count_; ++sample) {
        // Roads that close for good are still open at first.
        const double share = sample == 0 && roads.router->conditions().any()
                                 ? 0
                                 : (static_cast<double>(sample) + 0.5) / static_cast<double>(length_count_);
        const MatrixRequest request{
            roads.origins, roads.destinations, roads.timestamp(std::round(share * horizon)), false, true,
            true};
        matrix(*roads.router, request, [&](size_t from, std::span<const std::optional<TripTimes>> trips) {
            for (size_t leg = from * width_; const std::optional<TripTimes>& trip : trips) {
                float& least = least_metres_[leg].out;
                const float length = trip ? static_cast<float>(known_metres(trip->amounts)) : least;
                least = sample == 0 ? length : std::min(least, length);
                if (length_count_ > 1) lengths_[leg * length_count_ + sample] = length;
                ++leg;
            }
        });
    }
}

void LegTable::mirror(Vector<BothWays>& table) const {
    constexpr PlaceId stripe = 16;  // of columns that share their lines of the cache
    for (PlaceId first = 0; first < width_; first += stripe) {
        checkpoint();
        for (PlaceId from = 0; from < width_; ++from)
            for (PlaceId to = first; to < std::min<size_t>(first + stripe, width_); ++to)
                table[pair(to, from)].in = table[pair(from, to)].out;
    }
}

// It finds the last sample that is on time, and goes on along its line.
Ticks LegTable::sampled_latest(size_t leg, Ticks due) const {
    const float* times = &samples_[leg * sample_count_];
    const auto arrival_at = [&](int index) { return index * spacing_ + times[index]; };
    auto index = static_cast<int>(place_of(due - least_times_[leg].out));
    while (index > 0 && arrival_at(index) > due) --index;
    if (arrival_at(index) > due || index == last_place_) return due - times[index];
    const Ticks rise = arrival_at(index + 1) - arrival_at(index);
    const Ticks spare = due - arrival_at(index);
    return (index + (spare < rise ? spare / rise : 1)) * spacing_;
}

// Both ends of the line move, so that departures nearby are corrected too.
void LegTable::correct(PlaceId from, PlaceId to, Ticks departure, Ticks time) {
    if (!follows_clock()) return;
    const size_t leg = pair(from, to);
    float& least = least_times_[leg].out;
    const Ticks guess = time_at(leg, departure);
    const auto first = static_cast<size_t>(place_of(departure));
    for (size_t i = first; i < std::min(first + 2, sample_count_); ++i) {
        float& sample = samples_[leg * sample_count_ + i];
        const Ticks corrected = guess < longest_leg ? std::max(0.0, sample + time - guess) : time;
        // It is rounded up, or the search might come back to a day that is late by a rounding.
        sample = sample_of(corrected);
        if (sample < corrected) sample = std::nextafter(sample, no_route);
        least = std::min(least, sample);
    }
    least_times_[pair(to, from)].in = least;
}

}  // namespace tch
