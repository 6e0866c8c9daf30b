// The search for a good roster, on the tables of legs.
//
// It goes in rounds of fixed work. In each, the parts of a large roster are annealed side by side, or copies
// of a small one. How many threads do that changes nothing.
#pragma once

#include <functional>

#include "fleet/search/annealer.h"

namespace tch {

class FleetSearch {
  public:
    // The roster has the pinned days, and leaves out the orders that are to be placed.
    FleetSearch(FleetView view, Roster& roster, double effort, unsigned threads);

    // From time to time it calls correct(), which may change the tables and mend the roster.
    void run(const std::function<void()>& correct);
    // Finds places for the orders that have been taken out since.
    void refill();

  private:
    void side_by_side(Vector<Roster>& rosters, const std::function<void(Annealer&)>& work);
    void keep_best(Vector<Roster>& copies, size_t count);
    size_t squeeze(size_t work);
    double cost_of_a_leg() const;
    size_t first_copy_count() const;

    FleetView view_;
    Roster& roster_;
    Vector<Duty> pinned_;
    unsigned threads_;
    double effort_;
    size_t stop_count_ = 0;  // that may move
    size_t work_ = 0;        // for each of two threads
    Lists<StopId> neighbours_;
    uint64_t seed_ = 0;
};

}  // namespace tch
