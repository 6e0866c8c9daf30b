#include "fleet/duties/departure.h"

namespace tch {
namespace {

// A later departure must save more than this. Each leg is rounded, so equal days differ by some ticks.
constexpr Ticks least_saving = exactness * ticks_per_second;
constexpr double least_saving_in_metres = 1e-3;
constexpr size_t most_tries = 64;

class DepartureSearch {
  public:
    DepartureSearch(const Driver& driver, std::span<const StopId> stops) : driver_(driver), stops_(stops) {}

    // Among departures that all owe the break, or all do not.
    void search(Window range, Ticks hint, size_t tries) {
        range_ = range;
        count_ = 0;
        stop_waiting(attempt(range.from));
        if (range.to == never) return;
        range_.to = std::min(range.to, std::max({driver_.fleet.horizon, range.from, best.departure}));
        attempt(hint);
        attempt(range_.to);
        // Most go where a shorter day may lie, and the rest close in on the best.
        for (size_t i = 0; i < std::min(tries, most_tries); ++i) 3 * i < 2 * tries ? explore() : close_in();
        if (tries > 0) stop_waiting(best);
    }

    DayDriven best;

  private:
    bool is_better(const DayDriven& a, const DayDriven& b) const {
        const FleetVehicle& vehicle = driver_.vehicle;
        if (a.end == never || b.end == never) return a.end < b.end;
        if (std::max(a.duration(), b.duration()) > vehicle.longest_day) return a.duration() < b.duration();
        const double saved =
            driver_.cost_of(b) - driver_.cost_of(a) + driver_.fleet.balance * (b.duration() - a.duration());
        if (std::abs(saved) > (vehicle.per_tick + driver_.fleet.balance) * least_saving +
                                  vehicle.per_metre * least_saving_in_metres)
            return saved > 0;
        if (differ(a.duration(), b.duration())) return a.duration() < b.duration();
        return a.departure < b.departure && a.duration() <= b.duration() + static_cast<Ticks>(stops_.size());
    }

    DayDriven attempt(Ticks departure) {
        departure = std::clamp(std::floor(departure), range_.from, std::floor(range_.to));
        size_t place = 0;
        while (place < count_ && tried_.at(place).departure < departure) ++place;
        if (place < count_ && tried_.at(place).departure == departure) return tried_.at(place);
        const DayDriven driven = driver_.drive_day(stops_, departure);
        std::copy_backward(tried_.begin() + place, tried_.begin() + count_, tried_.begin() + count_ + 1);
        ++count_;
        if (is_better(driven, best)) best = driven;
        return tried_.at(place) = driven;
    }

    // The last departure that ends no later.
    void stop_waiting(DayDriven driven) {
        if (driven.end == never || driven.departure < range_.from || driven.departure >= range_.to) return;
        const BreakTimes last = driver_.last_departures(stops_, driven.end);
        const Ticks departure = driver_.owes_break_at(range_.from) ? last.owing : last.rested;
        if (differ(departure, driven.departure) || driven.duration() > driver_.vehicle.longest_day)
            attempt(departure);
    }

    // Between two departures, no day is shorter than from the second until the first one's end.
    void explore() {
        Window gap{0, 0};
        Ticks shortest = never;
        for (size_t i = 1; i < count_; ++i) {
            const DayDriven& before = tried_.at(i - 1);
            const Ticks after = tried_.at(i).departure;
            if (before.end - after >= shortest || !differ(before.departure, after)) continue;
            shortest = before.end - after;
            gap = {before.departure, after};
        }
        if (shortest == never) return;
        const DayDriven driven = attempt((gap.from + gap.to) / 2);
        // Without traffic, the best lie where a wait ends.
        if (!driver_.legs.follows_clock()) stop_waiting(driven);
    }

    void close_in() {
        for (size_t i = 0; i < count_; ++i) {
            if (tried_.at(i).departure != best.departure) continue;
            const Ticks before = tried_.at(i == 0 ? i : i - 1).departure;
            const Ticks after = tried_.at(i + 1 == count_ ? i : i + 1).departure;
            attempt((best.departure + (best.departure - before > after - best.departure ? before : after)) /
                    2);
            return;
        }
    }

    const Driver& driver_;
    std::span<const StopId> stops_;
    Window range_{};
    std::array<DayDriven, 2 * most_tries + 8> tried_;  // in order
    size_t count_ = 0;
};

}  // namespace

DayDriven cheapest_departure(const Driver& driver, std::span<const StopId> stops, BreakTimes last, Ticks hint,
                             size_t tries) {
    DepartureSearch search(driver, stops);
    const BreakTimes first = driver.at_start();
    // The first departure is always tried: across a change of the clock, only driving tells whether it is on
    // time.
    if (first.owing != never)
        search.search({first.owing, std::clamp(last.owing, first.owing, driver.vehicle.break_closes)}, hint,
                      tries);
    if (first.owing == never ||
        (first.rested != never && (first.rested <= last.rested || search.best.end == never)))
        search.search({first.rested, std::max(first.rested, last.rested)}, hint, tries);
    return search.best;
}

}  // namespace tch
