// Improves a roster by ruin and recreate, after Christiaens and Vanden Berghe (2020): strings of stops are
// taken out of days that pass near one stop, and their orders are put back one by one. A worse result is
// accepted ever more seldom.
//
// Effort is counted in work and not in time, and the draws are seeded, so the same input gives the same
// roster.
#pragma once

#include "base/containers/lists.h"
#include "fleet/search/editor.h"

namespace tch {

// For each stop of these orders: itself, and then the nearest of the others.
Lists<StopId> neighbours_of(FleetView view, std::span<const OrderId> orders);

class Annealer {
  public:
    // The roster may hold only some of the vehicles and orders. All must outlive it.
    Annealer(FleetView view, const Lists<StopId>& neighbours, Roster& roster, uint64_t seed);

    // Puts in the orders that are left out, as far as they fit.
    void fill();
    // The heat is a cost, and falls from the first to the second. The roster ends as the last that was
    // accepted or, with `keeps_best`, as the best.
    void anneal(size_t work, Window heat, bool keeps_best);
    // Serves more orders, or with fewer vehicles that have a fixed cost, whatever that does to the driving.
    // It stops when there is nothing more to gain, and returns the work done.
    size_t squeeze(size_t work);

  private:
    bool step(std::optional<double> most_added);
    void ruin(StopId seed);
    void take_string(uint32_t duty, StopId around, double longest);
    bool swap_vehicles();
    bool swap_tails(StopId seed);
    void sort_taken();
    bool recreate(std::optional<double> most_added);
    bool give_up_a_vehicle();
    double absences_of(std::span<const OrderId> orders) const;
    size_t work_done() const { return editor_.work; }

    FleetView view_;
    const Fleet& fleet_;
    const Lists<StopId>& neighbours_;
    Roster& roster_;
    Dice dice_;
    RosterEditor editor_;
    Vector<StopId> seeds_;  // the stops that may move
    bool has_kinds_ = false;

    Vector<OrderId> taken_;
    Vector<uint32_t> ruined_;
    Vector<StopId> string_;
    Vector<uint8_t> is_left_out_;
    Vector<double> absences_;  // by order: how often it was left out
};

}  // namespace tch
