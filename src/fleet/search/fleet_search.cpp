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
// A small roster settles in a rut long before its work is used up. So it has about this many stops in all its copies,
// at an effort of 1. They go their own ways at first, and between these shares of the rounds the worse ones die out.
#define stops_in_copies tune("copies", 1000)
constexpr size_t most_copies = 16;
constexpr Window thinning{0.45, 0.85};
// In costs of a usual leg.
constexpr Window heat{3, 0.03};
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
            if (const StopId stop = duty.stops[i]; !view.fleet->is_reload(stop) && !view.fleet->is_pickup(stop))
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
    for (Roster& roster : rosters) tasks.spawn([&, seed = ++seed_](unsigned /*worker*/) { run(roster, seed); });
    tasks.run(std::min(threads_, static_cast<unsigned>(rosters.size())));
}

// The very best becomes the roster.
void FleetSearch::keep_best(Vector<Roster>& copies, size_t count) {
    std::ranges::stable_sort(copies, std::less<>(), [&](const Roster& copy) { return copy.score(*view_.fleet); });
    roster_ = copies.front();
    copies.resize(std::min(count, copies.size()));
}

// Returns the work that it took.
size_t FleetSearch::squeeze(size_t work) {
    const Fleet& fleet = *view_.fleet;
    if (static_cast<double>(roster_.left_out.size()) > most_to_squeeze_in * static_cast<double>(fleet.orders.size()) + 1) return 0;
    Vector<Roster> copies(2, roster_);
    std::atomic<size_t> done = 0;
    side_by_side(copies, [&](Annealer& annealer) { done += annealer.squeeze(work); });
    keep_best(copies, 0);
    return std::min(work, done / 2);
}

void FleetSearch::refill() {
    const size_t before = roster_.left_out.size();
    if (!roster_.duties.empty()) Annealer(view_, neighbours_, roster_, ++seed_).fill();
    if (before == 0 || roster_.left_out.empty()) return;
    constexpr size_t parts_of_work = 200;
    Vector<Roster> copies(2, roster_);
    const double cold = heat.to * cost_of_a_leg();
    side_by_side(copies, [&](Annealer& annealer) { annealer.anneal(work_ / parts_of_work, {cold, cold}, true); });
    keep_best(copies, 0);
}

double FleetSearch::cost_of_a_leg() const {
    double cost = 0;
    double legs = 1;
    for (const Duty& duty : roster_.duties) {
        const FleetVehicle& vehicle = view_.fleet->vehicles[duty.vehicle];
        for (size_t i = 0; i < duty.legs.size() && !duty.stops.empty(); ++i, ++legs)
            cost += (vehicle.per_tick + view_.fleet->balance / static_cast<double>(roster_.duties.size())) * duty.legs[i].time +
                    vehicle.per_metre * duty.legs[i].metres;
    }
    return std::max(cost / legs, 1e-12);
}

void FleetSearch::run(const std::function<void()>& correct) {
    if (roster_.duties.empty()) return;
    Annealer(view_, neighbours_, roster_, ++seed_).fill();
    const size_t rounds = part_count(*view_.fleet, roster_) > 1 ? rounds_on_parts : rounds_on_copies;
    Meter::begin(Meter::Phase::planning, rounds);
    const size_t work = (work_ - squeeze(static_cast<size_t>(share_for_squeezing * static_cast<double>(work_)))) / rounds;
    const size_t first_copies = rounds == rounds_on_copies ? 2 * std::clamp<size_t>(static_cast<size_t>(stops_in_copies * effort_ / static_cast<double>(stop_count_ + 1) / 2), 1, most_copies / 2) : 2;
    Dice dice(0);
    Vector<Roster> copies;
    double unit = 0;
    for (size_t round = 0; round < rounds && work > 0; ++round, Meter::advance()) {
        const auto share_at = [&](size_t at) { return static_cast<double>(at) / static_cast<double>(rounds); };
        // The first roster drives far more than a good one.
        if (share_at(round) < thinning.from / 2) unit = cost_of_a_leg();
        const auto heat_at = [&](size_t at) { return unit * heat.from * std::pow(heat.to / heat.from, share_at(at)); };
        const auto anneal = [&](size_t amount) {
            return [&, amount](Annealer& annealer) {
                annealer.anneal(amount, {heat_at(round), heat_at(round + 1)}, share_at(round) >= share_that_keeps_best);
            };
        };
        if (const size_t count = part_count(*view_.fleet, roster_); count > 1 && copies.empty()) {
            Vector<Roster> parts = cut_up(view_, std::move(roster_), count, dice);
            side_by_side(parts, anneal(2 * work / count));
            roster_ = joined(std::move(parts));
        } else {
            if (copies.empty()) copies.assign(round == 0 ? first_copies : 2, roster_);
            side_by_side(copies, anneal(2 * work / copies.size()));
            const double left = std::clamp((thinning.to - share_at(round + 1)) / thinning.length(), 0.0, 1.0);
            keep_best(copies, rounds == rounds_on_copies && left > 0 ? 2 * static_cast<size_t>(std::ceil(left * static_cast<double>(first_copies) / 2)) : 0);
        }
        if (std::ranges::any_of(corrections, [&](double at) { return share_at(round) < at && at <= share_at(round + 1); })) {
            correct();
            // The copies' times are those of the tables as they were.
            for (Roster& copy : copies) mend(view_, copy, pinned_);
        }
    }
}

}  // namespace tch
