// The least time from any vertex to the nearest of some ends, worked out from the hierarchy on demand.
// Incidents only slow roads, so these stay lower bounds, and steer a search on the roads (A*).
#pragma once

#include "search/arcs/ancestry.h"
#include "search/arcs/arc_functions.h"
#include "traffic/seeds.h"

namespace tch {

class Potentials {
  public:
    // Backward, from the ends to any vertex. With `during`, they hold only for trips that lie within
    // it, and at rush hour are far tighter for that.
    Potentials(const Image& image, std::span<const Seed> ends, bool backward, std::optional<Window> during);

    // `never` if there is no route.
    Seconds operator()(Vertex v) {
        return shrink * known_.of(v, [this](Vertex own, uint32_t depth, const float* above) {
            return solve(own, depth, above);
        });
    }

  private:
    // More than sums of floats drift.
    static constexpr double shrink = 1 - 1e-4;

    // By depth: an end's ancestors, and their least times down to its vertex.
    struct Descent {
        Vector<Vertex> ancestors;
        Vector<float> down;
    };

    struct Functions {
        explicit Functions(const Image& image) : arcs(image, counters) {}

        Counters counters;
        ArcFunctions arcs;
    };

    void improve(float& best, ArcId arc, float rest);
    float by_arcs(ArcRange arcs, const float* above, float least);
    float solve(Vertex v, uint32_t depth, const float* above);

    const Image& image_;
    bool backward_;
    std::optional<Window> during_;
    std::unique_ptr<Functions> functions_;
    ArcScans scans_ = ArcScans::quickest();
    Ancestry<float> known_;
    Vector<Descent> descents_;
};

}  // namespace tch
