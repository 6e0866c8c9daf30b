// A fleet's legs in a form that a search can ask billions of times: on straight lines between matrices at
// evenly spaced times. Before the first and after the last, those hold. Without traffic it is exact. Any
// number of threads may read it.
#pragma once

#include "fleet/legs/network.h"

namespace tch {

// Between one place and another. A row of them serves all the legs that a new stop at that place may need.
struct BothWays {
    float in;
    float out;
};

class LegTable {
  public:
    struct Options {
        Ticks horizon;  // the samples lie between 0 and this
        double effort;
        bool with_lengths;
        size_t memory;
    };

    LegTable(const FleetRoads& roads, Options options);
    // How many matrices' rows that takes, for the meter.
    static size_t rows_for(const FleetRoads& roads, Options options);

    // `never` without a route.
    Ticks arrival(PlaceId from, PlaceId to, Ticks departure) const {
        if (sample_count_ == 1) return departure + steady_[pair(from, to)];
        const Ticks time = time_at(pair(from, to), departure);
        return time < longest_leg ? departure + time : never;
    }
    // The last departure that arrives by `due`.
    Ticks latest(PlaceId from, PlaceId to, Ticks due) const {
        return sample_count_ == 1 ? due - steady_[pair(from, to)] : sampled_latest(pair(from, to), due);
    }
    double metres(PlaceId from, PlaceId to, Ticks departure) const {
        if (length_count_ == 1) return least_metres_[pair(from, to)].out;
        const double place =
            std::clamp(departure * per_tick_ / static_cast<double>(sample_count_), 0.0, 0.999);
        return lengths_[pair(from, to) * length_count_ +
                        static_cast<size_t>(place * static_cast<double>(length_count_))];
    }

    // By the other place.
    const BothWays* least_times(PlaceId place) const { return &least_times_[pair(place, 0)]; }
    const BothWays* least_metres(PlaceId place) const { return &least_metres_[pair(place, 0)]; }
    bool follows_clock() const { return sample_count_ > 1; }
    bool lengths_follow_clock() const { return length_count_ > 1; }

    // Makes a leg that follows the clock take this time, or `never`, at that departure.
    void correct(PlaceId from, PlaceId to, Ticks departure, Ticks time);

  private:
    // A sample without a route is finite, so that no line through it is NaN, and is so large that every such
    // line is at once above the longest leg.
    static constexpr float no_route = 1e37F;
    static constexpr Ticks longest_leg = 1e16;

    static float sample_of(Ticks time);
    size_t pair(PlaceId from, PlaceId to) const { return size_t{from} * width_ + to; }
    double place_of(Ticks time) const { return std::min(std::max(time * per_tick_, 0.0), last_place_); }
    Ticks time_at(size_t leg, Ticks departure) const {
        const double place = place_of(departure);
        const auto index = static_cast<int>(place);
        const float* before = &samples_[leg * sample_count_ + index];
        return before[0] + (double{before[1]} - before[0]) * (place - index);
    }
    Ticks sampled_latest(size_t leg, Ticks due) const;
    void find_steady(const FleetRoads& roads, bool with_lengths);
    void find_times(const FleetRoads& roads);
    void find_lengths(const FleetRoads& roads, Ticks horizon);
    void mirror(Vector<BothWays>& table) const;

    size_t width_;
    size_t sample_count_;
    size_t length_count_ = 1;
    Ticks spacing_;
    double per_tick_;
    double last_place_;
    Vector<BothWays> least_times_;
    Vector<BothWays> least_metres_;
    Vector<Ticks> steady_;
    Vector<float> samples_;  // a leg's lie side by side, and one more follows the last leg's
    Vector<float> lengths_;
};

}  // namespace tch
