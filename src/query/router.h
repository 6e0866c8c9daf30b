// Single trips between timestamps: the searches, joined to the wall clock.
#pragma once

#include "search/route.h"
#include "traffic/seeds.h"
#include "traffic/wall_clock.h"

namespace tch {

struct TripTimes {
    Timestamp departure;
    Seconds travel_time;
};

// A deadline, for backward searches whose departures fall where the clock shows what it does at `clock_at`.
struct Deadline {
    // A search may arrive this late. It is clear of the noise on one side, and of rounding up on the other.
    static constexpr Seconds grace = noise * 3 / 4;

    Deadline(const WallClock& clock, Timestamp deadline, Timestamp until)
        : time(deadline),
          clock_at(until),
          start(-(clock.phase(clock_at) + seconds(deadline - clock_at) + grace)) {}

    // How long before the deadline the last whole microsecond is that a search's result allows.
    Seconds lead(Progress found) const {
        return std::max(0.0, std::ceil((found.time - start - grace) * one_second)) / one_second;
    }
    // How much later than that the search would allow.
    Seconds spare(Progress found) const { return lead(found) - (found.time - start - grace); }

    Timestamp time;
    Timestamp clock_at;
    Seconds start;  // of a backward search
};

class Router {
  public:
    Router(const Image& image, const WallClock& clock)
        : image_(image),
          clock_(clock),
          forward_(image),
          backward_(image),
          live_backward_(image),
          routes_(image) {}

    const Image& image() const { return image_; }
    const WallClock& clock() const { return clock_; }

    // They must last for as long as they are set.
    void set_incidents(Incidents* incidents) {
        incidents_ = incidents != nullptr && !incidents->empty() ? incidents : nullptr;
    }
    bool has_incidents() const { return incidents_ != nullptr; }
    // For searches whose times follow the clock as it is at `at`.
    Traffic traffic(Timestamp at) const {
        return {image_, incidents_, has_incidents() ? at - clock_.span_from(at).phase : 0};
    }

    // No value means no route.
    std::optional<Seconds> travel_time(const Terminal& source, const Terminal& target, Timestamp departure,
                                       bool exact = true);
    // The greatest that arrives on time. If not exact, one that is on time and not much earlier.
    std::optional<Timestamp> latest_departure(const Terminal& source, const Terminal& target,
                                              Timestamp deadline, bool exact = true);
    std::optional<TripTimes> arrive_by(const Terminal& source, const Terminal& target, Timestamp deadline,
                                       bool exact = true);
    // The same, where a backward search from the deadline, on its own clock, has reached the source.
    std::optional<TripTimes> arrive_by(const Terminal& source, const Terminal& target,
                                       const Deadline& deadline, Progress found, bool exact);

    std::optional<TripTimes> trip(const Terminal& source, const Terminal& target, Timestamp time,
                                  bool by_arrival, bool exact = true);

    // The best way between two terminals, in the order of the search. Without a vertex in `first`, it is
    // that stub alone.
    struct Choice {
        Progress end;
        Stub first{no_vertex};
        Stub last{no_vertex};
    };
    template <bool backward>
    Choice choose(const Traffic& traffic, const Terminal& source, const Terminal& target, Seconds start,
                  bool exact);

    RouteQuery& routes() { return routes_; }
    // The legs' arrivals are seconds from the departure. They last until the next call.
    std::optional<std::span<const Leg>> route(Vertex source, Vertex target, Timestamp departure);

  private:
    template <bool backward>
    Progress search(const Traffic& traffic, Vertex from, Vertex to, Seconds start, bool exact);
    Timestamp round_departure(const Terminal& source, const Terminal& target, const Deadline& deadline,
                              Progress found, bool exact);

    const Image& image_;
    const WallClock& clock_;
    ArrivalQuery<Forward> forward_;
    ArrivalQuery<Backward> backward_;
    LiveSearch<TracedBackward> live_backward_;
    Incidents* incidents_ = nullptr;
    RouteQuery routes_;
    Vector<Leg> legs_;
};

}  // namespace tch
