// The travel times between a tour's stops, in a form that a search can ask millions of times. Each is worked
// out when its hours are first asked for.
#pragma once

#include <map>
#include <utility>

#include "query/router.h"
#include "tour/stops.h"

namespace tch {

// A matrix of all stops, in seconds, row by row.
Vector<float> leg_matrix(Router& router, const TourStops& stops, Timestamp time);

class Legs {
  public:
    explicit Legs(const TourStops& all) : stops(all) {}
    virtual ~Legs() = default;
    Legs(const Legs&) = delete;
    Legs& operator=(const Legs&) = delete;

    // `never` without a route.
    virtual Ticks arrival(uint32_t from, uint32_t to, Ticks departure) = 0;

    Standing drive(uint32_t from, uint32_t to, Standing at) {
        return at.time == never ? at : stops[to].serve(at, arrival(from, to, at.time));
    }
    // From the last free stop.
    Standing finish(uint32_t from, Standing at) {
        return stops.has_end ? drive(from, stops.size() - 1, at) : at;
    }
    // A whole order, from the start. The time is `never` if it cannot be driven.
    Standing end_of(const StopOrder& order) {
        Standing at = stops.at_start();
        uint32_t last = 0;
        for (const uint32_t stop : order) at = drive(std::exchange(last, stop), stop, at);
        return finish(last, at);
    }

    const TourStops& stops;
};

// From each pair's profile. Its rows would not do: they are rounded, and a microsecond too few could let the
// next leg through a road that has just closed.
class ExactLegs final : public Legs {
  public:
    ExactLegs(Router& router, const TourStops& all, Timestamp departure);

    Ticks arrival(uint32_t from, uint32_t to, Ticks departure) override;

  private:
    using SeedPair = std::pair<const Seeds*, const Seeds*>;  // of the two stops' places

    struct Piece {
        Ticks first;
        SeedPair seeds;
        Vector<std::pair<ClockSpan, Function>> profiles;  // in order
    };

    // Two neighbouring corners of a pair's profile, by its first choice of seeds.
    struct Line {
        Timestamp first = 0;  // of their span
        Timestamp end = 0;
        Microseconds phase = 0;  // of `first`
        Point before{};
        Point after{};
    };

    Ticks any_arrival(uint32_t from, uint32_t to, Ticks departure);
    std::optional<Seconds> time_by(uint32_t from, uint32_t to, Ticks departure, SeedPair seeds);

    Router& router_;
    Timestamp departure_;
    Vector<Vector<Piece>> pieces_;  // by pair
    Vector<Line> lines_;            // by pair: the last that was used
};

// On straight lines between matrices at evenly spaced times.
class SampledLegs final : public Legs {
  public:
    // `first` is the matrix at the departure.
    SampledLegs(Router& router, const TourStops& all, Timestamp departure, Vector<float> first);

    [[gnu::always_inline]] inline Ticks arrival(uint32_t from, uint32_t to, Ticks departure) override;
    // Shifts a pair's times, so that they give this trip as it really is. It may have no route.
    void correct(uint32_t from, uint32_t to, Ticks departure, Ticks real_arrival);

  private:
    const float* sample(size_t index) {
        return index < early_.size() && early_[index] != nullptr ? early_[index] : find_sample(index);
    }
    const float* find_sample(size_t index);
    Ticks any_arrival(uint32_t from, uint32_t to, Ticks departure);
    Ticks find_last_departure(uint32_t from, uint32_t to, Ticks before, Seconds travel_time);

    Router& router_;
    Timestamp departure_;
    Ticks spacing_ = 0;
    double per_tick_ = 0;
    size_t expected_samples_ = 0;
    size_t most_samples_ = 0;
    std::map<size_t, Vector<float>> samples_;
    std::array<const float*, 512> early_{};
    Vector<float> shifts_;
    HashMap<size_t, Ticks> last_departures_;  // of the pairs that are known to be cut off in the end
};

// The search asks millions of times, and waits for each answer before the next. So the usual case does no
// more than it must.
Ticks SampledLegs::arrival(uint32_t from, uint32_t to, Ticks departure) {
    const double place = departure * per_tick_;
    if (!(place < static_cast<double>(early_.size() - 1)) || !last_departures_.empty())
        return any_arrival(from, to, departure);
    const auto index = static_cast<int>(place);
    const float* before = early_[index];
    const float* after = early_[index + 1];
    const size_t pair = size_t{from} * stops.size() + to;
    if (before == nullptr || after == nullptr || std::isinf(before[pair] + after[pair]))
        return any_arrival(from, to, departure);
    return departure + std::max(0.0, (double{before[pair]} + shifts_[pair]) * ticks_per_second +
                                         (after[pair] - before[pair]) * ticks_per_second * (place - index));
}

}  // namespace tch
