// What every query starts from: a hierarchy, its wall clock, the traffic that is set on it, and the search.
#pragma once

#include <functional>

#include "profile/profile_rows.h"
#include "profile/trip_profile.h"
#include "query/place.h"
#include "search/trip/search.h"
#include "traffic/wall_clock.h"

namespace tch {

struct TripTimes {
    Timestamp departure;
    Seconds travel_time;
    Amounts amounts = {};      // where they were asked for
    bool by_fallback = false;  // of its places
};

class Router {
  public:
    // threads() says how many a large query may use. The answers do not depend on it.
    Router(
        const Image& image, const WallClock& clock, std::function<unsigned()> threads = [] { return 1U; })
        : image_(image), clock_(clock), search_(image), threads_(std::move(threads)) {}

    const Image& image() const { return image_; }
    const WallClock& clock() const { return clock_; }
    Search& search() { return search_; }
    unsigned threads() const { return threads_(); }

    // They must last for as long as they are set.
    void set_conditions(const Conditions& conditions);
    const Conditions& conditions() const { return conditions_; }
    // For searches whose times follow the clock as it is at `at`.
    Traffic traffic(Timestamp at) const {
        return conditions_.any() ? Traffic(image_, conditions_, at - clock_.span_from(at).phase)
                                 : Traffic(image_);
    }

    // No value, or null, means no route. So may a trip that takes longer than `within`.
    std::optional<Seconds> travel_time(const Seeds& origin, const Seeds& destination, Timestamp departure,
                                       bool exact = true, Seconds within = never);
    // The path lasts until the next search.
    const Path* route(const Seeds& origin, const Seeds& destination, Timestamp departure);

    // The same two between places.
    std::optional<TripTimes> trip_between(const Place& from, const Place& to, Timestamp departure,
                                          Seconds within = never);
    Between<const Path*> route_between(const Place& from, const Place& to, Timestamp departure);

    // The router must outlive it.
    ProfileSource profile(const Seeds& origin, const Seeds& destination, Fidelity fidelity = Fidelity::exact);
    // As quickest() of the profile's rows, if there are any.
    std::optional<ProfileRow> best_departure(const Seeds& origin, const Seeds& destination,
                                             std::span<const ClockSpan> spans);

  private:
    const Image& image_;
    const WallClock& clock_;
    Conditions conditions_;
    Search search_;
    std::function<unsigned()> threads_;
};

}  // namespace tch
