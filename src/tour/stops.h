// The stops of a tour, and how an order of them is judged.
#pragma once

#include "query/place.h"
#include "traffic/wall_clock.h"

namespace tch {

// Whole microseconds from the tour's departure. They are doubles so that `never` is one.
using Ticks = double;
constexpr Ticks ticks_per_second = 1e6;

// Each leg is rounded up to a tick, so sums that are equal may lie some ticks apart. That must not decide
// between two orders.
inline bool differ(Ticks a, Ticks b) { return std::abs(a - b) > exactness * ticks_per_second; }

// Throws if that is past the last timestamp.
inline Timestamp timestamp_at(const WallClock& clock, Timestamp departure, Ticks time) {
    clock.add(departure, time / ticks_per_second);  // only to check, since seconds may lose a tick
    return departure + static_cast<Microseconds>(time);
}

// Where a vehicle stands when it leaves a stop.
struct Standing {
    Ticks time = never;  // if it could not get there
    Ticks late = 0;      // in all so far
    Ticks driven = 0;
};

struct TourStop {
    Place origin;
    Place destination;
    Ticks opens = -never;
    Ticks closes = never;
    Ticks service = 0;

    Ticks service_start(Ticks arrival) const { return std::max(arrival, opens); }
    Ticks leaves(Ticks arrival) const { return service_start(arrival) + service; }
    Ticks late(Ticks arrival) const { return std::max(0.0, service_start(arrival) - closes); }
    Standing serve(Standing before, Ticks arrival) const {
        if (arrival == never) return {};
        return {leaves(arrival), before.late + late(arrival), before.driven + arrival - before.time};
    }
};

// Stops by their number: the start is 0, and the end, if there is one, is the last.
struct TourStops {
    Vector<TourStop> all;
    bool has_end = false;

    uint32_t size() const { return static_cast<uint32_t>(all.size()); }
    // Those that may come in any order are numbered from 1 to this.
    uint32_t free_count() const { return size() - (has_end ? 2 : 1); }
    const TourStop& operator[](size_t i) const { return all[i]; }
    Standing at_start() const { return all[0].serve({0}, 0); }
};

// Of free stops.
using StopOrder = Vector<uint32_t>;

struct TourPlan {
    StopOrder order;
    size_t missed = SIZE_MAX;  // stops that are not served
    Standing end;

    // The least driving decides among orders that are equal in all else.
    bool operator<(const TourPlan& other) const {
        if (missed != other.missed) return missed < other.missed;
        if (differ(end.late, other.end.late)) return end.late < other.end.late;
        return differ(end.time, other.end.time) ? end.time < other.end.time : end.driven < other.end.driven;
    }
};

}  // namespace tch
