// The best place for one more stop in an order, in one pass along it.
//
// Putting a stop in moves every later departure, and so changes every later leg. The pass carries the
// vehicles that have served it, one from each place so far, and drops those that another beats. Few stay.
#pragma once

#include "tour/legs.h"

namespace tch {

// One number for a standing, by which a search can accept a slightly worse one.
struct TourScore {
    // Enough to tell equal finishes apart, and to pull toward short legs.
    static constexpr double driving_weight = 0.05;

    double late_weight;

    double penalty(Standing at) const { return late_weight * at.late + driving_weight * at.driven; }
    double of(Standing at) const { return at.time + penalty(at); }
};

class Inserter {
  public:
    explicit Inserter(Legs& legs) : legs_(legs) {}

    // False, and nothing changes, if it has no place at which the order scores under `limit`. If there is a
    // list `beside`, it tries only the places next to those, and the two ends.
    bool insert(StopOrder& order, uint32_t stop, TourScore score, double limit,
                std::span<const uint32_t> beside = {});

  private:
    struct Vehicle {
        Standing at;
        size_t place;
    };

    template <class OwnLegs>
    bool insert_by(OwnLegs& legs, StopOrder& order, uint32_t stop, TourScore score, double limit,
                   std::span<const uint32_t> beside);
    void add(Vehicle vehicle, TourScore score, double limit);

    Legs& legs_;
    Vector<Vehicle> vehicles_;
    Vector<Vehicle> before_;
    Vector<uint8_t> wanted_;  // by stop
};

}  // namespace tch
