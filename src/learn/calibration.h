// How real trips differ from a hierarchy's times: by a fixed part, a factor and a spread, by length of trip
// and by hour.
#pragma once

#include "learn/trips.h"

namespace tch {

struct Promise {
    Seconds expected;
    Seconds shortest;
    Seconds longest;
};

// As it is stored.
class Calibration {
  public:
    // `times` are the hierarchy's for those trips, and there are some.
    Calibration(std::span<const RealTrip> trips, std::span<const float> times);
    // Throws if the row is none.
    explicit Calibration(std::span<const std::byte> row);

    // `phase` is the departure's time of the week. `confidence` is between 0 and 1.
    Promise promise(Seconds travel_time, Seconds phase, double confidence) const;

  private:
    // The real time's logarithm lies around that of its median, with one spread below that and one above.
    struct Effect {
        float factor = 1;
        std::array<float, 2> spreads{1, 1};
    };
    static constexpr size_t knot_count = 6;
    static constexpr size_t quantile_count = 57;
    static constexpr double widest_odds = 7;  // the logarithm of those of the last quantile

    class Fitter;

    Effect effect_at(Seconds travel_time, Seconds phase) const;
    Seconds median_at(Seconds travel_time) const;
    double deviation_at(double share) const;

    std::array<float, knot_count + 1> times_{};    // the hierarchy's: zero, and then rising
    std::array<float, knot_count + 1> medians_{};  // the real ones there, which never fall
    std::array<std::array<float, 2>, knot_count + 1> spreads_{};
    std::array<Effect, hours_a_week> hours_{};
    std::array<float, quantile_count>
        deviations_{};  // in spreads, at even steps of the logarithm of the odds
};

}  // namespace tch
