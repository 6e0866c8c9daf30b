// One vehicle's stops, with all that is needed to judge one more among them in constant time.
#pragma once

#include "fleet/duties/driver.h"
#include "fleet/duties/loads.h"

namespace tch {

// Leg i leads to stop i, and the last one to the end.
struct DutyLeg {
    PlaceId from;
    PlaceId to;
    BreakTimes leaves;  // at the earliest
    BreakTimes due;     // at the latest, for the rest of the day to be on time
    // These four are of the departure that was chosen.
    Ticks planned;
    Ticks busy_before;  // driving and serving
    float time;
    float metres;
};

// How hard the cheapest departure is sought.
enum class Care { hasty, usual, thorough };

struct Duty {
    // Works out all that follows from the stops. Returns roughly how many legs that took.
    size_t refresh(const Driver& driver, Care care);

    VehicleId vehicle = 0;
    Vector<StopId> stops = {};
    size_t fixed = 0;  // so many of the first stay as they are

    Vector<DutyLeg> legs = {};
    Loads loads = {};
    size_t order_count = 0;
    bool feasible = true;
    DayDriven driven = {};
    bool is_hasty = false;  // more care might find a cheaper departure
    double cost = 0;
    Ticks busy = 0;
    Ticks first_end = 0;       // for the earliest departure
    Ticks last_departure = 0;  // that is on time

    // Roughly. Waiting is left only if even the last departure gets there before the earliest end.
    Ticks least_duration() const { return std::max(busy, first_end - last_departure); }

  private:
    BreakTimes find_limits(const Driver& driver);
    size_t choose_departure(const Driver& driver, BreakTimes last, Care care);
    void plan_legs(const Driver& driver);
};

}  // namespace tch
