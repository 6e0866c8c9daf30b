// Which rows govern a road on each day, and when it is closed.
#pragma once

#include <array>

#include "network/traffic_rows.h"

namespace tch {

struct Patterns {
    Vector<int64_t> ids;
    Lists<Entry> entries;
};

struct DayPlan {
    Entries entries;  // of one direction and dow, and never a reference to a pattern; none: free flow
    Owner owner{};
    double scale = 1;  // on the day's times, beyond the schedule's
};

struct Schedule {
    std::array<DayPlan, days_per_week> days;
    double scale = 1;         // on all times
    Vector<Window> closures;  // starting within the period
};

// Throws if rows for one day contradict each other.
void check_entries(Owner owner, Entries entries);

class Scheduler {
  public:
    Scheduler(const Patterns& patterns, const ValueArrays& arrays, Seconds period)
        : patterns_(patterns), arrays_(arrays), day_count_(static_cast<uint8_t>(period / day)) {}

    void plan(Owner edge, Entries entries, Direction direction, Schedule& out) const;

  private:
    DayPlan follow_pattern(Owner edge, const Entry& reference, uint8_t dow) const;
    void add_closures(Entries entries, Direction direction, uint8_t only_on, Vector<Window>& out) const;

    const Patterns& patterns_;
    const ValueArrays& arrays_;
    uint8_t day_count_;
};

}  // namespace tch
