// The roads as a trip finds them: the predicted functions, live speeds in their place for a while, and any
// incidents on top.
//
// What counts is the moment at which the vehicle enters a road, and it waits before entering whenever that
// arrives earlier. So roads stay FIFO. One that is closed for good has no function from then on.
#pragma once

#include <atomic>

#include "traffic/incidents.h"
#include "traffic/live.h"
#include "traffic/mode.h"
#include "traffic/overlay.h"

namespace tch {

// Counts the queries whose traffic no shortcuts held, so that they searched the roads.
struct Fallbacks {
    void note() {
        if (!in_this_query.exchange(true, std::memory_order_relaxed))
            count->fetch_add(1, std::memory_order_relaxed);
    }

    std::atomic<uint64_t>* count;
    std::atomic<bool> in_this_query = false;
};

// What is set on a hierarchy. Each may be null.
struct Conditions {
    Incidents* incidents = nullptr;
    const Live* live = nullptr;
    const Overlay* lasting = nullptr;
    const Overlay* timed = nullptr;
    Fallbacks* fallbacks = nullptr;

    bool any() const { return incidents != nullptr || live != nullptr; }
};

class Traffic {
  public:
    Traffic(const Image& image) : image_(&image) {}
    // `zero` is the timestamp of the searches' time 0.
    Traffic(const Image& image, const Conditions& conditions, Timestamp zero);

    const Image& image() const { return *image_; }
    const Conditions& conditions() const { return conditions_; }
    Traffic predicted() const { return {*image_}; }
    // The same, with another time 0.
    Traffic from_zero(Timestamp zero) const { return {*image_, conditions_, zero}; }
    Timestamp zero() const { return zero_; }
    // Infinite if it is too far off to count.
    Seconds time_of(Timestamp at) const;

    // Whether every period is like every other.
    bool repeats() const { return !conditions_.any(); }
    bool is_predicted(RoadId road) const { return phases(road).empty() && !is_live(road); }
    bool is_live(RoadId road) const { return conditions_.live != nullptr && conditions_.live->has(road); }
    bool is_constant(RoadId road) const {
        return image_->roads[road].curve == no_curve && is_predicted(road);
    }
    // From the start of the hold to the end of the fade. Without live speeds, both lie infinitely far back.
    // Backward, it is in negated time, as in mode.h.
    Window live_window(bool backward = false) const {
        return backward && conditions_.live != nullptr ? Window{-live_edges_.back(), -live_edges_.front()}
                                                       : Window{live_edges_.front(), live_edges_.back()};
    }
    bool is_live_within(Window window) const {
        return live_window().from <= window.to && live_window().to > window.from;
    }

    // As in mode.h.
    template <bool backward>
    Progress cross(RoadId road, Progress from) const {
        if (is_predicted(road))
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

    // From the first to the last time within a window at which a road is not as predicted, if there is any.
    std::optional<Window> changed(RoadId road, Window within) const;
    // The incidents' factor on a road's speed.
    double factor(RoadId road, Seconds time) const { return stage_at(road, time).factor; }
    bool has_incident(RoadId road, Window during) const;
    bool closed_throughout(RoadId road, Window during) const;
    bool closes_for_good(RoadId road) const {
        return !phases(road).empty() && phases(road).back().factor == 0;
    }

  private:
    // A time during which one rule gives a road's driving time.
    struct Stage {
        Window window{-never, never};  // the last time included
        Seconds next = never;          // the start of the one after
        double factor = 1;             // on the speed; 0 bars entry
        bool live = false;
        // If it is live, the driving times lie on a straight line.
        Seconds origin = 0;
        Seconds at_origin = 0;
        double slope = 0;

        Seconds live_arrival(Seconds entry) const {
            const Seconds driving = std::max(0.0, at_origin + slope * (entry - origin));
            return entry + std::min(driving / factor, longest_road);
        }
    };

    std::span<const Incidents::Phase> phases(RoadId road) const {
        return conditions_.incidents != nullptr ? conditions_.incidents->of(road)
                                                : std::span<const Incidents::Phase>();
    }
    Seconds start_of(std::span<const Incidents::Phase> all, size_t i) const;
    size_t phase_at(std::span<const Incidents::Phase> all, Seconds time) const;
    Stage stage_at(RoadId road, Seconds time) const;
    Function entering(RoadId road, const Stage& stage, Window window) const;
    Seconds arrival_in(RoadId road, const Stage& stage, Seconds reached, Seconds best) const;
    Seconds arrival(RoadId road, Seconds time) const;
    Latest latest(RoadId road, Seconds due) const;

    const Image* image_;
    Conditions conditions_;
    Timestamp zero_ = 0;
    std::array<Seconds, 3> live_edges_{-never, -never, -never};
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
