// Lower bounds on what is left to pay on the way to a place: a backward search under each road's least time,
// taken only as far as it is asked. Unlike the hierarchy's, they allow for live speeds and extra costs.
#pragma once

#include "base/containers/paged.h"
#include "traffic/seeds.h"

namespace tch {

// No vehicle that reaches the road within the window takes less.
Seconds least_time_on(const Traffic& traffic, RoadId road, Window during);

class LeastTimes {
  public:
    enum class Sum : uint8_t { time, extra_cost };

    // For trips that lie within a window, which may have no end.
    LeastTimes(const Traffic& traffic, std::span<const Seed> ends, Window during, Sum of = Sum::time);

    // `never` if no such trip leads from there.
    double operator()(Vertex v);

    // Searches a little further.
    void settle(size_t count);
    // A lower bound from the search as it stands.
    double so_far(Vertex v) { return heap_.empty() ? times_[v] : std::min(times_[v], heap_.front().first); }
    // The least is no more than this.
    double at_most(Vertex v) { return times_[v]; }

  private:
    void offer(Vertex v, double sum);
    void settle_next();

    const Traffic& traffic_;
    Window during_;
    bool of_time_;
    Paged<double> times_;
    Vector<std::pair<double, Vertex>> heap_;
};

}  // namespace tch
