// A trip from one point to the next, as the things that a traveller must do.
//
// Each junction is judged alone (turns.h). A roundabout is one maneuver, from its entry on. Then maneuvers
// that follow each other within a few metres become one, since they are one junction on the ground.
#pragma once

#include "directions/turns.h"

namespace tch {

// A leg before its streets are known. It does not point into the hierarchy.
struct RouteLeg {
    // `start` and `start_edge` say where it begins, even if it has no steps.
    RouteLeg(const Traffic& traffic, const Path& path, XY start, int64_t start_edge);

    // Appends the ids of all whose streets matter.
    void list_edges(Vector<int64_t>& out) const;

    Trajectory line;
    Vector<DrivenEdge> edges;
    Vector<Fork> forks;
    Branch first;             // as it sets out
    double last_bearing = 0;  // as it arrives
};

struct Maneuver {
    Action action;
    std::optional<Veer> veer;  // none at the two ends
    const Street* street;      // that it leads onto
    std::string_view mode;
    bool changes_mode = false;
    bool keeps_road = false;
    bool lands = false;  // from a ferry
    std::string_view towards = {};
    std::string_view exit_number = {};  // on the sign of a ramp
    int roundabout_exit = 0;            // none if the leg ends before it
    const Street* beyond = nullptr;     // the road that a ramp leads to
    const Fork* fork = nullptr;
    double bearing_before = 0;
    double bearing_after = 0;
    Seconds entered = 0;   // from the leg's departure
    Trajectory line = {};  // up to the next maneuver
};

// From `depart` to `arrive`, which takes no time. Their times and lengths, added in order, give the leg's to
// the last bit. They point into the leg and the streets.
Vector<Maneuver> maneuvers_of(const RouteLeg& leg, const Streets& streets);

}  // namespace tch
