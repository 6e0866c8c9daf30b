#include "fleet/search/fleet_search.h"

#include "base/meter.h"
#include "base/tasks.h"
#include "fleet/search/mending.h"
#include "fleet/search/parts.h"

namespace tch {
namespace {

constexpr double work_for_order = 3e6;
constexpr size_t rounds_on_copies = 20;
constexpr size_t rounds_on_parts = 100;
// A small roster settles in a rut long before its work is used up. So it has about this many stops in all its
// copies, at an effort of 1. They go their own ways at first, and between these shares of the rounds the
// worse ones die out.
constexpr double stops_in_copies = 800;
constexpr size_t most_copies = 16;
constexpr Window thinning{0.45, 0.85};
// In costs of a usual leg.
constexpr Window heat{4.5, 0.03};
constexpr double share_that_keeps_best = 0.9;
constexpr double share_for_squeezing = 0.2;
// A fleet that leaves out more than this share is simply too small.
constexpr double most_to_squeeze_in = 0.1;
// The tables are corrected at these shares of the rounds.
constexpr std::array corrections{0.5, 0.7, 0.8, 0.9, 0.95};

}  // namespace

FleetSearch::FleetSearch(FleetView view, Roster& roster, double effort, unsigned threads)
    : view_(view), roster_(roster), pinned_(roster.duties), threads_(threads), effort_(effort) {
    Vector<OrderId> free = roster.left_out;
    for (const Duty& duty : roster.duties)
        for (size_t i = duty.fixed; i < duty.stops.size(); ++i)
            if (const StopId stop = duty.stops[i];
                !view.fleet->is_reload(stop) && !view.fleet->is_pickup(stop))
                free.push_back(Fleet::order_of(stop));
    neighbours_ = neighbours_of(view, free);
    for (const OrderId order : free) stop_count_ += view.fleet->orders[order].has_pickup ? 2 : 1;
    work_ = static_cast<size_t>(effort * work_for_order * static_cast<double>(free.size()));
}

void FleetSearch::side_by_side(Vector<Roster>& rosters, const std::function<void(Annealer&)>& work) {
    constexpr size_t work_for_threads = 5'000'000;
    const auto run = [&](Roster& roster, uint64_t seed) {
        if (roster.duties.empty()) return;
        Annealer annealer(view_, neighbours_, roster, seed);
        work(annealer);
    };
    if (threads_ == 1 || work_ < work_for_threads) {
        for (Roster& roster : rosters) run(roster, ++seed_);
        return;
    }
    Tasks tasks;
    for (Roster& roster : rosters)
        tasks.spawn([&, seed = ++seed_](unsigned /*worker*/) { run(roster, seed); });
    tasks.run(std::min(threads_, static_cast<unsigned>(rosters.size())));
}

// The very best becomes the roster.
void FleetSearch::keep_best(Vector<Roster>& copies, size_t count) {
    std::ranges::stable_sort(copies, std::less<>(),
                             [&](const Roster& copy) { return copy.score(*view_.fleet); });
    roster_ = copies.front();
    copies.resize(std::min(count, copies.size()));
}

// Returns the work that it took.
size_t FleetSearch::squeeze(size_t work) {
    const Fleet& fleet = *view_.fleet;
    if (static_cast<double>(roster_.left_out.size()) >
        most_to_squeeze_in * static_cast<double>(fleet.orders.size()) + 1)
        return 0;
    Vector<Roster> copies(2, roster_);
    std::atomic<size_t> done = 0;
    side_by_side(copies, [&](Annealer& annealer) { done += annealer.squeeze(work); });
    keep_best(copies, 0);
    return std::min(work, done / 2);
}

void FleetSearch::refill() {
    Annealer(view_, neighbours_, roster_, ++seed_).fill();
    if (roster_.left_out.empty()) return;
    constexpr size_t parts_of_work = 200;
    Vector<Roster> copies(2, roster_);
    const double cold = heat.to * cost_of_a_leg();
    side_by_side(copies, [&](Annealer& annealer) {
        annealer.anneal(work_ / parts_of_work, {cold, cold}, true);
    });
    keep_best(copies, 0);
}

double FleetSearch::cost_of_a_leg() const {
    double cost = 0;
    double legs = 1;
    for (const Duty& duty : roster_.duties) {
        const FleetVehicle& vehicle = view_.fleet->vehicles[duty.vehicle];
        for (size_t i = 0; i < duty.legs.size() && !duty.stops.empty(); ++i, ++legs)
            cost += (vehicle.per_tick + view_.fleet->balance / static_cast<double>(roster_.duties.size())) *
                        duty.legs[i].time +
                    vehicle.per_metre * duty.legs[i].metres;
    }
    return std::max(cost / legs, 1e-12);
}

size_t FleetSearch::first_copy_count() const {
    const double pairs = stops_in_copies * effort_ / static_cast<double>(2 * stop_count_ + 1);
    return 2 * std::clamp<size_t>(static_cast<size_t>(pairs), 1, most_copies / 2);
}

void FleetSearch::run(const std::function<void()>& correct) {
    Annealer(view_, neighbours_, roster_, ++seed_).fill();
    const bool is_large = part_count(*view_.fleet, roster_) > 1;
    const size_t rounds = is_large ? rounds_on_parts : rounds_on_copies;
    Meter::begin(Meter::Phase::planning, rounds);
    const size_t work =
        2 * (work_ - squeeze(static_cast<size_t>(share_for_squeezing * static_cast<double>(work_)))) / rounds;
    Dice dice(0);
    Vector<Roster> copies(is_large ? 0 : first_copy_count(), roster_);
    double unit = 0;
    for (size_t round = 0; round < rounds && work > 0; ++round, Meter::advance()) {
        const Window shares{static_cast<double>(round) / static_cast<double>(rounds),
                            static_cast<double>(round + 1) / static_cast<double>(rounds)};
        // The first roster drives far more than a good one.
        if (shares.from < thinning.from / 2) unit = cost_of_a_leg();
        const auto heat_at = [&](double share) {
            return unit * heat.from * std::pow(heat.to / heat.from, share);
        };
        const auto anneal = [&](Vector<Roster>& rosters) {
            side_by_side(rosters, [&](Annealer& annealer) {
                annealer.anneal(work / rosters.size(), {heat_at(shares.from), heat_at(shares.to)},
                                shares.from >= share_that_keeps_best);
            });
        };
        if (const size_t count = part_count(*view_.fleet, roster_); is_large && count > 1) {
            Vector<Roster> parts = cut_up(view_, std::move(roster_), count, dice);
            anneal(parts);
            roster_ = joined(std::move(parts));
        } else {
            if (copies.empty()) copies.assign(2, roster_);
            anneal(copies);
            const double left =
                is_large ? 0 : std::clamp((thinning.to - shares.to) / thinning.length(), 0.0, 1.0);
            keep_best(copies,
                      2 * static_cast<size_t>(std::ceil(left * static_cast<double>(first_copy_count()) / 2)));
        }
        if (std::ranges::none_of(corrections, [&](double at) { return shares.from < at && at <= shares.to; }))
            continue;
        correct();
        // The copies' times are those of the tables as they were.
        for (Roster& copy : copies) mend(view_, copy, pinned_);
    }
}

}  // namespace tch
