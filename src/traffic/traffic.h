// The roads as a trip finds them: the predicted functions, and any incidents on top.
//
// An incident counts if the vehicle enters the road during it, and the vehicle waits before entering
// whenever that arrives earlier. So roads stay FIFO. One that is closed for good has no function from then
// on.
#pragma once

#include "traffic/incidents.h"
#include "traffic/mode.h"

namespace tch {

class Traffic {
  public:
    // `zero` is the timestamp of the searches' time 0.
    Traffic(const Image& image, Incidents* incidents = nullptr, Timestamp zero = 0)
        : image_(&image), incidents_(incidents), zero_(zero) {}

    const Image& image() const { return *image_; }
    Incidents* incidents() const { return incidents_; }
    Traffic predicted() const { return {*image_}; }
    // Whether every period is like every other.
    bool repeats() const { return incidents_ == nullptr; }
    bool is_constant(RoadId road) const {
        return image_->roads[road].curve == no_curve && phases(road).empty();
    }

    // As in mode.h.
    template <bool backward>
    Progress cross(RoadId road, Progress from) const {
        if (phases(road).empty())
            return advance<backward>(image_->functions(), image_->roads[road].curve,
                                     image_->roads[road].scale, from);
        return backward ? left_by(latest(road, -from.time), from)
                        : Progress{arrival(road, from.time), from.trail};
    }
    Seconds drive(RoadId road, Seconds time) const { return cross<false>(road, {time}).time; }

    // When a vehicle that reaches a road at `time` enters it, or `never`.
    Seconds entry_time(RoadId road, Seconds time) const;
    // Ends early, or is empty, if the road closes for good.
    Function function(RoadId road, Window window) const;
    // The same for roads in a row, linked in halves.
    Function function(std::span<const RoadId> roads, Window window) const;

    bool has_incident(RoadId road, Window during) const;
    bool closed_throughout(RoadId road, Window during) const;
    bool closes_for_good(RoadId road) const {
        return !phases(road).empty() && phases(road).back().factor == 0;
    }

  private:
    std::span<const Incidents::Phase> phases(RoadId road) const {
        return incidents_ != nullptr ? incidents_->of(road) : std::span<const Incidents::Phase>();
    }
    Window window_of(std::span<const Incidents::Phase> all, size_t i) const;
    size_t phase_at(std::span<const Incidents::Phase> all, Seconds time) const;
    Function entering(RoadId road, double factor, Window window) const;
    Seconds arrival(RoadId road, Seconds time) const;
    Latest latest(RoadId road, Seconds due) const;

    const Image* image_;
    Incidents* incidents_;
    Timestamp zero_;
};

// Throws for a window too late or too long to spell a function out on.
void check_profile_window(Window window, Seconds period);

// A road is being waited for where its arrival moves this much slower than time.
constexpr double standstill = 1e-6;

// The times at which a function's trips go on, with room for rounding.
inline Window onward(FunctionView f) {
    return {f.front().arrival, just_after(std::max(f.front().arrival, f.back().arrival))};
}

}  // namespace tch
