// The least time from any vertex to one target, worked out from the hierarchy on demand. Incidents only
// slow roads, so these stay lower bounds, and steer a search on the roads (A*).
#pragma once

#include "base/paged.h"
#include "search/arc_functions.h"

namespace tch {

class Potentials {
  public:
    // Backward, from the target to any vertex. With `during`, they hold only for trips that lie within
    // it, and at rush hour are far tighter for that.
    Potentials(const Image& image, Vertex target, bool backward, std::optional<Window> during);

    // `never` if there is no route.
    Seconds operator()(Vertex v) {
        if (std::isnan(known_[v])) work_out(v);
        return known_[v] * shrink;
    }

  private:
    // More than sums of floats drift.
    static constexpr double shrink = 1 - 1e-4;

    void improve(float& best, ArcId arc, float rest);
    void work_out(Vertex v);

    const Image& image_;
    bool backward_;
    std::optional<Window> during_;
    Counters counters_;
    ArcFunctions functions_;
    Function scratch_;
    Paged<float> known_;  // not a number until it is
    // By depth: the target's ancestors and their way down to it; and the last path climbed, with its results.
    Vector<Vertex> above_target_;
    Vector<float> down_;
    Vector<Vertex> path_;
    Vector<float> on_path_;
};

}  // namespace tch
