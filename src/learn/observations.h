// What matched traces say of each map road at each hour of the week, as sums. So memory is bounded by the
// network, however many traces there are.
#pragma once

#include "gps/matcher.h"
#include "learn/baseline.h"

namespace tch {

// Seconds that vehicles took, and that they would have taken at free flow. Traces are dealt into two halves,
// whose agreement tells how much of a difference is real.
struct Sums {
    std::array<float, 2> taken{};
    std::array<float, 2> free{};
};

struct HourSums {
    Sums sums;
    uint8_t hour;
};

// The usable legs of one trace.
struct Driven {
    struct Stretch {
        MapRoad map_road;
        float share;
        float metres;
        float seconds;  // of the leg that ends here; 0 within a leg
        float phase;    // of the week, at which its leg began
    };

    // Leaves out a doubtful leg, and any time that the vehicle was parked. `phase` is that of
    // the leg's first fix.
    void add(const Leg& leg, Seconds phase, std::span<const float> free_flow);

    Vector<Stretch> stretches;
    // What the next leg must carry too, as it was too short to judge.
    size_t open_from = 0;
    Seconds open_seconds = 0;
};

class Observations {
  public:
    explicit Observations(const Image& image);

    void add(const Driven& trace);

    const Baseline& baseline() const { return baseline_; }
    std::span<const float> free_flow() const { return baseline_.free_flow(); }
    // The speed that one leg in two hundred exceeds, in metres a second. Faster ones are
    // mostly a receiver's errors.
    double highest_speed() const;
    std::span<const HourSums> of(MapRoad map_road) const { return cells_[map_road]; }

  private:
    Sums& sums_at(MapRoad map_road, Seconds phase);
    double expected(const Driven::Stretch& stretch) const;

    Baseline baseline_;
    Vector<Vector<HourSums>> cells_;  // in order of hour
    // A running ratio of time taken to free flow, by which a leg's time is shared among its map roads.
    Vector<std::array<float, 2>> running_;
    std::array<double, 2> overall_{1, 1};
    std::array<size_t, static_cast<size_t>(top_speed) + 1> legs_by_speed_{};
    size_t traces_ = 0;
};

}  // namespace tch
