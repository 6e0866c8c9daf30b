// Whether one junction needs an instruction, and which. A bend or a change of name needs none.
#pragma once

#include "directions/forks.h"
#include "directions/street.h"

namespace tch {

// OSRM's types of maneuver. `stay` is its "continue".
enum class Action : uint8_t {
    depart,
    arrive,
    turn,
    stay,
    end_of_road,
    fork,
    merge,
    on_ramp,
    off_ramp,
    roundabout,
    exit_roundabout,
    notification
};
// Its modifiers, from left to right.
enum class Veer : uint8_t {
    sharp_left,
    left,
    slight_left,
    straight,
    slight_right,
    right,
    sharp_right,
    u_turn
};

std::string_view word_for(Action action);
std::string_view word_for(Veer veer);
Veer veer_of(double angle);

struct Turning {
    Action action;
    Veer veer;
};

// In degrees to the right, for one who takes this branch.
double angle_to(const Fork& fork, const Branch& branch);

// Roundabouts are not its concern.
std::optional<Turning> turning_at(const Fork& fork, const Streets& streets);

}  // namespace tch
