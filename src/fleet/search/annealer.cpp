#include "fleet/search/annealer.h"

namespace tch {
namespace {

constexpr size_t most_neighbours = 100;
constexpr double mean_taken = 10;
constexpr double longest_string = 10;
// Some strings leave stops in their middle, and each of those is followed by another with this chance.
constexpr double chance_of_split = 0.5;
constexpr double chance_of_longer_split = 0.9;
// So many of the orders that are left out get another try in each step.
constexpr size_t most_tried_again = 10;
// Now and then the best place is passed over, so that the same orders do not always go back the same way. A
// tiny fleet does that far more often, and so tries the places whose estimates are too high.
constexpr double chance_of_blink = 0.01;
constexpr double most_chance_of_blink = 0.6;
// Greedy choices never use a dearer vehicle, nor one more, for the sake of the orders that would follow.
constexpr double chance_of_new_duty = 0.03;
constexpr double chance_of_other_vehicle = 0.05;
constexpr double chance_of_other_tail = 0.1;
constexpr size_t work_of_step = 200;

}  // namespace

Lists<StopId> neighbours_of(FleetView view, std::span<const OrderId> orders) {
    const Fleet& fleet = *view.fleet;
    Vector<std::pair<float, StopId>> others;
    for (const OrderId order : orders) {
        others.emplace_back(0, Fleet::stop_of(order));
        if (fleet.orders[order].has_pickup) others.emplace_back(0, Fleet::pickup_of(order));
    }
    Vector<bool> wanted(2 * fleet.orders.size());
    for (const auto& other : others) wanted[other.second] = true;
    const auto end = others.begin() + static_cast<ptrdiff_t>(std::min(most_neighbours, others.size()));
    Lists<StopId> lists;
    for (StopId stop = 0; stop < wanted.size(); lists.close_list(), ++stop) {
        if (!wanted[stop]) continue;
        checkpoint();
        const BothWays* times = view.networks[0].least_times(fleet.stops[stop].place);
        for (auto& [time, other] : others) {
            const BothWays both = times[fleet.stops[other].place];
            time = other == stop ? -1 : std::min(both.in, both.out);
        }
        std::partial_sort(others.begin(), end, others.end());
        std::transform(others.begin(), end, std::back_inserter(lists.items),
                       [](auto other) { return other.second; });
    }
    return lists;
}

Annealer::Annealer(FleetView view, const Lists<StopId>& neighbours, Roster& roster, uint64_t seed)
    : view_(view),
      fleet_(*view.fleet),
      neighbours_(neighbours),
      roster_(roster),
      dice_(seed),
      editor_(view, roster, &dice_),
      is_left_out_(fleet_.orders.size()) {
    for (const Duty& duty : roster.duties) {
        for (size_t i = duty.fixed; i < duty.stops.size(); ++i)
            if (!fleet_.is_reload(duty.stops[i])) seeds_.push_back(duty.stops[i]);
        has_kinds_ = has_kinds_ ||
                     fleet_.vehicles[duty.vehicle].kind != fleet_.vehicles[roster.duties[0].vehicle].kind;
    }
    for (const OrderId order : roster.left_out) seeds_.push_back(Fleet::stop_of(order));
}

void Annealer::fill() {
    taken_ = std::exchange(roster_.left_out, {});
    dice_.shuffle(taken_);
    std::ranges::stable_sort(taken_, std::greater<>(),
                             [&](OrderId order) { return fleet_.orders[order].priority; });
    editor_.commit();
    for (const OrderId order : taken_) {
        checkpoint();
        if (editor_.place(order) && editor_.finish()) {
            editor_.commit();
            continue;
        }
        editor_.undo();
        roster_.left_out.push_back(order);
        editor_.commit();
    }
}

void Annealer::anneal(size_t work, Window heat, bool keeps_best) {
    RosterScore current = roster_.score(fleet_);
    RosterScore best = current;
    std::optional<Roster> kept;
    if (keeps_best) kept = roster_;
    const size_t start = work_done();
    while (work_done() - start < work && !seeds_.empty()) {
        const double share = static_cast<double>(work_done() - start) / static_cast<double>(work);
        const double allowed =
            -heat.from * std::pow(heat.to / heat.from, share) * std::log(1 - dice_.share());
        const bool sound = step(roster_.left_out.empty() && !fleet_.is_tiny()
                                    ? std::optional(fleet_.balance > 0 ? never : allowed)
                                    : std::nullopt);
        const RosterScore score = sound ? roster_.score(fleet_) : RosterScore();
        if (!sound || !(score < RosterScore{current.missed, current.cost + allowed})) {
            editor_.undo();
            continue;
        }
        editor_.commit();
        current = score;
        if (!keeps_best || !(score < best)) continue;
        best = score;
        kept = roster_;
    }
    if (kept) roster_ = std::move(*kept);
}

double Annealer::absences_of(std::span<const OrderId> orders) const {
    double sum = 0;
    for (const OrderId order : orders) sum += absences_[order] * fleet_.orders[order].priority;
    return sum;
}

// A step is accepted if it leaves out less, or orders that have been left out less often. So the awkward ones
// get in.
size_t Annealer::squeeze(size_t work) {
    absences_.assign(fleet_.orders.size(), 0);
    Roster best = roster_;
    RosterScore best_score = best.score(fleet_);
    Vector<OrderId> before;
    while (work_done() < work && !seeds_.empty() && (!roster_.left_out.empty() || give_up_a_vehicle())) {
        before = roster_.left_out;
        const double missed = roster_.score(fleet_).missed;
        const bool sound = step(std::nullopt);
        const RosterScore score = roster_.score(fleet_);
        sound && (score.missed < missed || absences_of(roster_.left_out) < absences_of(before))
            ? editor_.commit()
            : editor_.undo();
        for (const OrderId order : roster_.left_out) ++absences_[order];
        if (const RosterScore now = roster_.score(fleet_); now < best_score) {
            best = roster_;
            best_score = now;
        }
    }
    roster_ = std::move(best);
    return work_done();
}

// The one with the fewest stops.
bool Annealer::give_up_a_vehicle() {
    uint32_t chosen = RosterEditor::no_duty;
    for (uint32_t i = 0; i < roster_.duties.size(); ++i) {
        const Duty& duty = roster_.duties[i];
        if (!duty.stops.empty() && fleet_.vehicles[duty.vehicle].fixed_cost > 0 &&
            std::ranges::none_of(duty.stops, [&](StopId stop) { return fleet_.is_pinned(stop); }) &&
            (chosen == RosterEditor::no_duty || duty.stops.size() < roster_.duties[chosen].stops.size()))
            chosen = i;
    }
    if (chosen == RosterEditor::no_duty || roster_.used() == 1) return false;
    editor_.most_used = roster_.used() - 1;
    string_ = editor_.change(chosen).stops;
    editor_.take_out(chosen, string_, roster_.left_out);
    editor_.settle(chosen);
    editor_.commit();
    return true;
}

// False if the result breaks a rule. With a limit, it gives up as soon as it has left an order out or added
// more.
bool Annealer::step(std::optional<double> most_added) {
    checkpoint();
    editor_.work += work_of_step + roster_.duties.size() + roster_.left_out.size();
    const StopId seed = !roster_.left_out.empty() && dice_.chance(0.5)
                            ? Fleet::stop_of(roster_.left_out[dice_.below(roster_.left_out.size())])
                            : seeds_[dice_.below(seeds_.size())];
    if (has_kinds_ && dice_.chance(chance_of_other_vehicle) && !swap_vehicles()) return false;
    if (dice_.chance(chance_of_other_tail) && !swap_tails(seed)) return false;
    ruin(seed);
    return recreate(most_added) && editor_.finish();
}

// A day may then break a rule, until the ruin that follows has made it shorter.
bool Annealer::swap_vehicles() {
    const uint32_t one = editor_.duty_of(Fleet::order_of(seeds_[dice_.below(seeds_.size())]));
    const auto other = static_cast<uint32_t>(dice_.below(roster_.duties.size()));
    const auto suits = [&](uint32_t from, uint32_t to) {
        const FleetVehicle& vehicle = fleet_.vehicles[roster_.duties[to].vehicle];
        return std::ranges::all_of(roster_.duties[from].stops, [&](StopId stop) {
            return fleet_.is_reload(stop) ? vehicle.reload != never
                                          : !fleet_.is_pinned(stop) &&
                                                vehicle.has_skills_for(fleet_.orders[Fleet::order_of(stop)]);
        });
    };
    if (one == RosterEditor::no_duty || one == other || !suits(one, other) || !suits(other, one))
        return false;
    std::swap(editor_.change(one).stops, editor_.change(other).stops);
    for (const uint32_t number : {one, other}) {
        Duty& duty = roster_.duties[number];
        std::ranges::replace_if(
            duty.stops, [&](StopId stop) { return fleet_.is_reload(stop); }, fleet_.reload_of(duty.vehicle));
        editor_.settle(number);
    }
    return true;
}

// The seed's day goes on with a neighbour and the rest of that one's day, and the other way round. Strings
// are too short for that. It is tried only for plain orders, and where the times allow it.
bool Annealer::swap_tails(StopId seed) {
    constexpr size_t nearest = 12;
    const std::span<const StopId> near = neighbours_[seed];
    const StopId next = near[dice_.below(std::min(nearest, near.size()))];
    const std::array duties{editor_.duty_of(Fleet::order_of(seed)), editor_.duty_of(Fleet::order_of(next))};
    if (!fleet_.only_delivers || duties[0] == duties[1] ||
        std::max(duties[0], duties[1]) == RosterEditor::no_duty)
        return false;
    const auto place_of = [&](size_t side, StopId stop) {
        const Vector<StopId>& stops = roster_.duties[duties.at(side)].stops;
        return std::ranges::find(stops, stop) - stops.begin();
    };
    const std::array cuts{place_of(0, seed) + 1, place_of(1, next)};
    std::array<Vector<StopId>, 2> joined;
    for (const size_t side : {0, 1}) {
        const Duty& head = roster_.duties[duties.at(side)];
        const Duty& tail = roster_.duties[duties.at(1 - side)];
        const Driver driver = view_.driver(head);
        const DutyLeg& from = head.legs[cuts.at(side)];
        const DutyLeg& to = tail.legs[cuts.at(1 - side)];
        const auto rest = std::span(tail.stops).subspan(cuts.at(1 - side));
        if (cuts.at(side) < static_cast<ptrdiff_t>(head.fixed) ||
            !driver.drive(from.from, to.to, from.leaves).is_by(to.due) ||
            std::ranges::any_of(rest, [&](StopId stop) {
                return fleet_.is_pinned(stop) ||
                       !driver.vehicle.has_skills_for(fleet_.orders[Fleet::order_of(stop)]);
            }))
            return false;
        joined.at(side).assign(head.stops.begin(), head.stops.begin() + cuts.at(side));
        joined.at(side).insert(joined.at(side).end(), rest.begin(), rest.end());
    }
    for (const size_t side : {0, 1}) editor_.change(duties.at(side)).stops = joined.at(side);
    for (const uint32_t duty : duties) editor_.settle(duty);
    return true;
}

void Annealer::ruin(StopId seed) {
    taken_.clear();
    ruined_.clear();
    const double longest =
        std::min(longest_string, static_cast<double>(seeds_.size()) /
                                     static_cast<double>(std::max<size_t>(1, roster_.used())));
    const auto strings = static_cast<size_t>(1 + dice_.share() * (4 * mean_taken / (1 + longest) - 1));
    for (const OrderId order : roster_.left_out) is_left_out_[order] = 1;
    size_t tried_again = 0;
    const auto try_again = [&](OrderId order) {
        if (tried_again == most_tried_again || std::exchange(is_left_out_[order], 0) == 0) return;
        taken_.push_back(order);
        ++tried_again;
    };
    for (const StopId stop : neighbours_[seed]) {
        if (ruined_.size() == strings) break;
        const uint32_t duty = editor_.duty_of(Fleet::order_of(stop));
        if (duty == RosterEditor::no_duty)
            try_again(Fleet::order_of(stop));
        else if (std::ranges::find(ruined_, duty) == ruined_.end())
            take_string(duty, stop, longest);
    }
    for (size_t i = 0; i < std::min(most_tried_again, 2 * roster_.left_out.size()); ++i)
        try_again(roster_.left_out[dice_.below(roster_.left_out.size())]);
    std::erase_if(roster_.left_out,
                  [&](OrderId order) { return std::exchange(is_left_out_[order], 0) == 0; });
}

void Annealer::take_string(uint32_t duty, StopId around, double longest) {
    const Duty& own = roster_.duties[duty];
    const auto free = std::span(own.stops).subspan(own.fixed);
    const auto at = static_cast<size_t>(std::ranges::find(free, around) - free.begin());
    if (at == free.size()) return;
    const size_t count = std::min(
        free.size(),
        static_cast<size_t>(1 + dice_.share() * std::min(static_cast<double>(free.size()), longest + 1)));
    size_t kept = 0;
    if (count > 1 && count < free.size() && dice_.chance(chance_of_split))
        for (kept = 1; count + kept < free.size() && dice_.chance(chance_of_longer_split);) ++kept;
    const size_t length = count + kept;
    const size_t lowest = at + 1 > length ? at + 1 - length : 0;
    const size_t first = lowest + dice_.below(std::min(at, free.size() - length) - lowest + 1);
    const size_t before_kept = kept > 0 ? 1 + dice_.below(count - 1) : count;
    string_.clear();
    for (size_t i = 0; i < count; ++i) string_.push_back(free[first + i + (i < before_kept ? 0 : kept)]);
    editor_.change(duty);
    editor_.take_out(duty, string_, taken_);
    editor_.settle(duty);
    ruined_.push_back(duty);
}

// The awkward ones mostly come first, in one of several senses.
void Annealer::sort_taken() {
    dice_.shuffle(taken_);
    const size_t way = dice_.below(15);
    const BothWays* home = view_.networks[0].least_times(fleet_.vehicles[roster_.duties[0].vehicle].start);
    const size_t dimension = dice_.below(fleet_.dimensions);
    const bool by_priority = dice_.chance(0.5);
    const auto key = [&](OrderId id) {
        const FleetOrder& order = fleet_.orders[id];
        const FleetStop& stop = fleet_.stops[Fleet::stop_of(id)];
        const double own = way < 4    ? 0
                           : way < 8  ? (order.demand.empty() ? 0 : -std::abs(order.demand[dimension]))
                           : way < 10 ? -home[stop.place].out
                           : way < 11 ? home[stop.place].out
                           : way < 13 ? stop.closes - stop.opens
                           : way < 14 ? stop.opens
                                      : -stop.closes;
        return std::tuple(order.vehicle == no_vehicle, by_priority ? -order.priority : 0, own);
    };
    // There are few, and the library's stable sort would allocate.
    for (auto next = taken_.begin(); next != taken_.end(); ++next)
        std::rotate(std::upper_bound(taken_.begin(), next, *next,
                                     [&](OrderId a, OrderId b) { return key(a) < key(b); }),
                    next, next + 1);
}

bool Annealer::recreate(std::optional<double> most_added) {
    sort_taken();
    editor_.chance_of_blink =
        fleet_.is_tiny() && dice_.chance(0.5) ? dice_.share() * most_chance_of_blink : chance_of_blink;
    uint32_t unused = RosterEditor::no_duty;
    if (dice_.chance(chance_of_new_duty))
        for (uint32_t duty = 0, seen = 0; duty < roster_.duties.size(); ++duty)
            if (roster_.duties[duty].stops.empty() && dice_.below(++seen) == 0) unused = duty;
    for (const OrderId order : taken_) {
        if ((unused != RosterEditor::no_duty &&
             editor_.place(order, std::exchange(unused, RosterEditor::no_duty))) ||
            editor_.place(order, RosterEditor::no_duty,
                          most_added ? *most_added - editor_.least_added() : never))
            continue;
        if (most_added || fleet_.orders[order].vehicle != no_vehicle) return false;
        roster_.left_out.push_back(order);
    }
    return true;
}

}  // namespace tch
