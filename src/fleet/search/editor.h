// Takes orders out of a roster and puts them back, and can undo all that since the last commit.
#pragma once

#include "fleet/search/roster.h"

namespace tch {

class RosterEditor {
  public:
    static constexpr uint32_t no_duty = UINT32_MAX;

    // All must outlive it. Without dice it passes over no place.
    RosterEditor(FleetView view, Roster& roster, Dice* dice = nullptr);

    // Its place among the roster's days.
    uint32_t duty_of(OrderId order) const { return duty_of_[order]; }
    // A day whose stops are about to be changed. settle() must follow.
    Duty& change(uint32_t duty);
    // Takes the orders of these stops out of a day that is being changed, but for stops that are fixed.
    void take_out(uint32_t duty, std::span<const StopId> stops, Vector<OrderId>& taken);
    // Drops the reloads that it does not need, and works the rest out.
    void settle(uint32_t duty);
    // At the cheapest place, or on the given day. False, and nothing changes, if it has none that adds less
    // than `limit`.
    bool place(OrderId order, uint32_t only = no_duty, double limit = never);
    // Since the last commit. It is `-never` if better departures may yet lower that.
    double least_added() const;

    // Gives the days that have changed their cheapest departures. False if one of them breaks a rule.
    bool finish();
    void commit();
    void undo();

    double chance_of_blink = 0;   // of passing over a place
    size_t most_used = SIZE_MAX;  // vehicles
    size_t work = 0;              // roughly in legs

  private:
    void note_orders(uint32_t duty);
    bool may_take(uint32_t duty, OrderId order, bool may_open);

    FleetView view_;
    Roster& roster_;
    Dice* dice_;
    Vector<uint32_t> duty_of_;
    Vector<uint32_t> changed_;
    Vector<Duty> saved_;  // beside those, and longer, to keep their memory
    Vector<OrderId> saved_left_out_;
    Vector<uint64_t> kind_tried_in_;  // of the unused vehicles, one of each kind is enough
    uint64_t search_count_ = 0;
    Vector<StopId> scratch_;
    Vector<std::pair<uint32_t, uint32_t>> refused_;  // days and legs
};

}  // namespace tch
