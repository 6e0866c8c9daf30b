// The polyline with the fewest corners inside a band (paper, section 3), after Imai and Iri.
//
// The lines that pass a run of gates are bounded by a steepest and a flattest one, which rest on the
// convex hulls of the gates' tops and bottoms. When a gate lies beyond one of the two, that line is as
// far as any can get: it becomes a segment of the result, and the next must cross its last free stretch.
#pragma once

#include <span>

#include "base/memory.h"
#include "ttf/time.h"

namespace tch {

// The band at one time. Between gates its edges are straight.
struct Gate {
    Seconds time;
    Seconds low;
    Seconds high;
};

struct Sample {
    Seconds time;
    Seconds value;
};

class ImaiIri {
  public:
    // Gates come in order of time. Two at nearly the same time that do not overlap are a jump.
    // The result lasts until the next call.
    std::span<const Sample> fit(std::span<const Gate> gates);

  private:
    // One edge of the band. The bottom is held upside down, so that one piece of code serves both.
    struct Edge {
        Vector<Sample> hull;  // convex, of the points that may still stop a line
        size_t front = 0;
        Sample rest{};     // where the line that presses hardest against this edge touches it
        double slope = 0;  // of that line
        Seconds at(Seconds time) const { return rest.value + slope * (time - rest.time); }
    };

    void fit_run(std::span<const Gate> gates);
    void add_corner(Sample through, double slope);
    void turn(Edge& blocking, Edge& other, double sign, Sample before, Sample after);
    static void press(Edge& edge, Edge& other, Sample point);
    static void extend(Edge& edge, Sample point);

    Edge top_;
    Edge bottom_;
    Sample window_from_{};  // the stretch that the current segment must cross
    Sample window_to_{};
    Vector<Gate> run_;
    Vector<Sample> result_;
};

}  // namespace tch
