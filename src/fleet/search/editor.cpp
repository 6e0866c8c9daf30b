#include "fleet/search/editor.h"

namespace tch {
namespace {

// A place may turn out to make its day too long.
constexpr size_t most_attempts = 4;

}  // namespace

RosterEditor::RosterEditor(FleetView view, Roster& roster, Dice* dice)
    : view_(view),
      roster_(roster),
      dice_(dice),
      duty_of_(view.fleet->orders.size(), no_duty),
      saved_left_out_(roster.left_out),
      kind_tried_in_(view.fleet->vehicles.size()) {
    for (uint32_t duty = 0; duty < roster.duties.size(); ++duty) note_orders(duty);
}

void RosterEditor::note_orders(uint32_t duty) {
    for (const StopId stop : roster_.duties[duty].stops)
        if (!view_.fleet->is_reload(stop)) duty_of_[Fleet::order_of(stop)] = duty;
}

Duty& RosterEditor::change(uint32_t duty) {
    if (std::ranges::find(changed_, duty) == changed_.end()) {
        if (saved_.size() == changed_.size()) saved_.emplace_back();
        saved_[changed_.size()] = roster_.duties[duty];
        changed_.push_back(duty);
    }
    return roster_.duties[duty];
}

void RosterEditor::take_out(uint32_t duty, std::span<const StopId> stops, Vector<OrderId>& taken) {
    const Fleet& fleet = *view_.fleet;
    for (const StopId stop : stops)
        if (!fleet.is_reload(stop) && std::exchange(duty_of_[Fleet::order_of(stop)], no_duty) != no_duty)
            taken.push_back(Fleet::order_of(stop));
    Vector<StopId>& all = roster_.duties[duty].stops;
    all.erase(std::remove_if(all.begin() + static_cast<ptrdiff_t>(roster_.duties[duty].fixed), all.end(),
                             [&](StopId stop) {
                                 return !fleet.is_reload(stop) && duty_of_[Fleet::order_of(stop)] == no_duty;
                             }),
              all.end());
}

void RosterEditor::settle(uint32_t duty) {
    const Fleet& fleet = *view_.fleet;
    Duty& own = roster_.duties[duty];
    const Driver driver = view_.driver(own);
    for (size_t i = own.stops.size(); !fleet.only_delivers && i-- > own.fixed;) {
        if (!fleet.is_reload(own.stops[i])) continue;
        scratch_ = own.stops;
        scratch_.erase(scratch_.begin() + static_cast<ptrdiff_t>(i));
        own.loads.fill(fleet, driver.vehicle, scratch_);
        work += scratch_.size();
        if (own.loads.excess() == 0) own.stops = scratch_;
    }
    // A fixed pickup stays, although its order is out.
    for (size_t i = own.fixed; i < own.stops.size(); ++i)
        if (!fleet.is_reload(own.stops[i])) duty_of_[Fleet::order_of(own.stops[i])] = duty;
    work += own.refresh(driver, Care::hasty);
}

bool RosterEditor::may_take(uint32_t duty, OrderId order, bool may_open) {
    const Duty& own = roster_.duties[duty];
    if (const VehicleId pinned = view_.fleet->orders[order].vehicle; pinned != no_vehicle)
        return pinned == own.vehicle;
    return !own.stops.empty() ||
           (may_open && std::exchange(kind_tried_in_[view_.fleet->vehicles[own.vehicle].kind],
                                      search_count_) != search_count_);
}

bool RosterEditor::place(OrderId order, uint32_t only, double limit) {
    const Fleet& fleet = *view_.fleet;
    const bool may_open = most_used == SIZE_MAX || roster_.used() < most_used;
    const Durations durations = fleet.balance > 0 ? roster_.durations() : Durations();
    struct {
        Placing placing;
        uint32_t duty = 0;
        uint32_t searched = 0;
    } best;
    const std::function<void(const Placing&)> take = [this, &best](const Placing& placing) {
        if ((dice_ != nullptr && dice_->chance(chance_of_blink)) ||
            std::ranges::find(refused_, std::pair(best.searched, placing.leg)) != refused_.end())
            return;
        best.placing = placing;
        best.duty = best.searched;
    };
    for (refused_.clear(); refused_.size() < most_attempts;
         refused_.emplace_back(best.duty, best.placing.leg)) {
        best.placing = {limit};
        ++search_count_;
        Placer placer(order, durations, best.placing.cost, take);
        const size_t end = only != no_duty ? only + size_t{1} : roster_.duties.size();
        for (best.searched = only != no_duty ? only : 0; best.searched < end; ++best.searched)
            if (const Duty& duty = roster_.duties[best.searched]; may_take(best.searched, order, may_open))
                placer.search(view_.driver(duty), duty);
        work += placer.work + roster_.duties.size() / 4;
        if (best.placing.cost == limit) return false;
        Duty& duty = change(best.duty);
        const bool was_feasible = duty.feasible;
        scratch_ = duty.stops;
        best.placing.apply(fleet, order, duty);
        work += duty.refresh(view_.driver(duty), Care::hasty);
        // One that lacks a stop to take its break at, say, may need several orders back.
        if (duty.feasible || !was_feasible) {
            duty_of_[order] = best.duty;
            return true;
        }
        duty.stops = scratch_;
        work += duty.refresh(view_.driver(duty), Care::hasty);
    }
    return false;
}

double RosterEditor::least_added() const {
    double added = 0;
    for (size_t i = 0; i < changed_.size(); ++i) {
        const Duty& duty = roster_.duties[changed_[i]];
        added += duty.is_hasty ? -never : duty.cost - saved_[i].cost;
    }
    return added;
}

bool RosterEditor::finish() {
    return std::ranges::all_of(changed_, [&](uint32_t number) {
        Duty& duty = roster_.duties[number];
        if (duty.is_hasty) work += duty.refresh(view_.driver(duty), Care::usual);
        return duty.feasible;
    });
}

void RosterEditor::commit() {
    changed_.clear();
    saved_left_out_ = roster_.left_out;
}

void RosterEditor::undo() {
    for (size_t i = 0; i < changed_.size(); ++i) {
        std::swap(roster_.duties[changed_[i]], saved_[i]);
        for (const StopId stop : saved_[i].stops)
            if (!view_.fleet->is_reload(stop)) duty_of_[Fleet::order_of(stop)] = no_duty;
    }
    for (const uint32_t duty : changed_) note_orders(duty);
    changed_.clear();
    roster_.left_out = saved_left_out_;
}

}  // namespace tch
