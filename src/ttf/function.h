// Travel-time functions and their three operations: evaluate, link, minimum (paper, section 2.1).
//
// A function is held as its arrival curve: corners in which neither departure nor arrival ever falls.
// That is the FIFO property, and it makes waiting a flat stretch and a jump two corners with one departure.
// At a jump the later arrival holds. Before the first corner the vehicle waits for it; after the last
// there is no route. A function cut to a window is therefore still a way to drive, and can stand in
// for the whole wherever the window holds the best route.
//
// A periodic function has its corners from 0 to the period. No `out` may overlap an input.
#pragma once

#include <algorithm>
#include <span>

#include "base/memory.h"
#include "ttf/time.h"

namespace tch {

struct Point {
    Seconds departure;
    Seconds arrival;

    Seconds travel_time() const { return arrival - departure; }
    bool operator==(const Point&) const = default;
};

using Function = Vector<Point>;
using FunctionView = std::span<const Point>;

inline Window departures(FunctionView f) { return {f.front().departure, f.back().departure}; }
inline Window arrivals(FunctionView f) { return {f.front().arrival, f.back().arrival}; }

// The arrival on the line from a to b, which must differ in departure.
inline Seconds interpolate(Point a, Point b, Seconds departure) {
    return a.arrival + (b.arrival - a.arrival) * ((departure - a.departure) / (b.departure - a.departure));
}

// The latest departure that arrives by some time, and how fast the arrival moves with it.
struct Latest {
    static constexpr double vertical = 1e30;

    Seconds departure;
    double slope;

    Latest later_by(Seconds time) const { return {departure + time, slope}; }
};

// On the line from a, which is on time, to b, which is late. At a jump that is a moment before it.
inline Latest latest_between(Point a, Point b, Seconds arrival) {
    const Seconds width = b.departure - a.departure;
    const Seconds rise = b.arrival - a.arrival;
    if (!(width > 0 && rise > 0))
        return {a.departure - tie - 1e-15 * std::abs(a.departure), Latest::vertical};
    const double pace = width / rise;
    return {a.departure + std::clamp((arrival - a.arrival) * pace, 0.0, width), rise / width};
}

// The number of corners at or before `departure`.
inline size_t corners_until(FunctionView f, Seconds departure) {
    if (f.empty()) return 0;
    // Without branches, which would be mispredicted half the time.
    const Point* at = f.data();
    for (size_t left = f.size(); left > 1;) {
        const size_t half = left / 2;
        at += at[half].departure <= departure ? half : 0;
        left -= half;
    }
    return static_cast<size_t>(at - f.data()) + (at->departure <= departure ? 1 : 0);
}

// Adds a corner to a function that is full.
Point& grow(Function& f);

// Adds a corner. Rounding that would break the order is clamped, and a jump keeps only its two ends.
[[gnu::always_inline]] inline void append(Function& f, Point p) {
    if (!f.empty()) {
        const Point last = f.back();
        p.arrival = std::max(p.arrival, last.arrival);
        if (p.departure <= last.departure) {
            if (p.arrival == last.arrival) return;
            p.departure = last.departure;
            if (f.size() > 1 && f[f.size() - 2].departure == last.departure) f.pop_back();
        }
    }
    // Field by field: a whole Point would pass through the stack, and stall.
    Point& added = f.size() < f.capacity() ? f.emplace_back() : grow(f);
    added.departure = p.departure;
    added.arrival = p.arrival;
}

// Up to rounding.
bool is_fifo(FunctionView f);

Seconds evaluate(FunctionView f, Seconds departure);
Seconds evaluate_periodic(FunctionView f, Seconds period, Seconds departure);

Latest latest_periodic(FunctionView f, Seconds period, Seconds arrival);

// The least and the greatest travel time.
Window travel_times(FunctionView f);
Seconds mean_travel_time(FunctionView f);

void constant_function(Seconds travel_time, Window window, Function& out);

// Appends the part of f in `window`, which must not pass its last corner, moved later by `shift`.
// Where `out` ends above that part's start, it is lowered to it, since a vehicle may wait. That happens after
// a jump in the last moment of a window, which is too short for a search to find the better route.
void append_part(FunctionView f, Window window, Seconds shift, Function& out);

// A periodic function on any window.
void unroll(FunctionView f, Seconds period, Window window, Function& out);

// Drives `first`, then `second`.
void link(FunctionView first, FunctionView second, Function& out);

void minimum(FunctionView f, FunctionView g, Function& out);

// For lower bounds: each function holds its last arrival after its end, and says nothing before its start.
Function maximum(FunctionView f, FunctionView g);

// Appends the windows of f's departures in which it arrives before g's arrival plus `allowance`.
// g must cover f's departures.
void find_earlier(FunctionView f, FunctionView g, Seconds allowance, Vector<Window>& out);

// Removes the corners that are no corners, up to rounding.
void drop_collinear(Function& f);

// Makes a periodic function FIFO by waiting wherever leaving later arrives earlier.
// Returns whether that gained more than rounding anywhere.
bool repair_by_waiting(Function& f, Seconds period);

// Calls visit(departure, f's arrival, g's arrival, f has a corner, g has a corner) at every corner of
// either, in order, until one of them ends. Between two calls both are straight. Corners before f[i]
// and g[j] are passed over; on return i and j are the first corners not visited.
template <class Visit>
[[gnu::always_inline]] inline void walk_together(FunctionView f, FunctionView g, size_t& i, size_t& j,
                                                 Visit visit) {
    while (i < f.size() && j < g.size()) {
        const Point p = f[i];
        const Point q = g[j];
        if (p.departure < q.departure) {
            visit(p.departure, p.arrival, j == 0 ? q.arrival : interpolate(g[j - 1], q, p.departure), true,
                  false);
            ++i;
        } else if (q.departure < p.departure) {
            visit(q.departure, i == 0 ? p.arrival : interpolate(f[i - 1], p, q.departure), q.arrival, false,
                  true);
            ++j;
        } else {
            visit(p.departure, p.arrival, q.arrival, true, true);
            ++i;
            ++j;
        }
    }
}

}  // namespace tch
