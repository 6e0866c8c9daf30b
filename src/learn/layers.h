// How much longer than free flow each map road takes at each hour, as a product of layers.
//
// A layer groups map roads (all, a class, a district's, a single one) and hours (all, times of day, single
// ones), and has a factor for each such pair that was seen. The layers are fitted from the broadest to the
// finest, each to what those before leave unexplained. A factor is (taken + k) / (expected + k), in summed
// seconds, so little data leaves it near
// 1. Each layer finds its own k, for each class: where the two halves of the traces agree on its differences
// they are real, and k is small.
#pragma once

#include "base/containers/lists.h"
#include "learn/observations.h"

namespace tch {

using Week = std::array<float, hours_a_week>;

// What makes map roads alike.
struct LaneTraits {
    uint32_t kind;  // its class, from 0
    float east;     // metres from the network's centre
    float north;
    uint8_t compass;  // 0 to 3
};

// `classes` has one for each line, or none. Where that is no_class, free-flow speed stands in.
constexpr uint32_t no_class = UINT32_MAX;
Vector<LaneTraits> traits_of(const Image& image, std::span<const float> free_flow,
                             std::span<const uint32_t> classes);

class Layers {
  public:
    Layers(const Observations& seen, std::span<const LaneTraits> traits);

    Week factors(MapRoad map_road) const;
    // Of its class, everywhere and over the whole week.
    double class_factor(MapRoad map_road) const;
    // Free-flow seconds that were seen on it.
    double evidence(MapRoad map_road) const;

  private:
    struct Plan;
    struct Factor {
        uint8_t slot;
        float value;
    };
    struct Layer {
        std::array<uint8_t, hours_a_week> slots;
        uint32_t grouping;
        Lists<Factor> factors;  // by group
    };
    struct Grouping {
        Vector<uint32_t> group_of;  // each map road
        Lists<MapRoad> seen;        // by group
    };

    void fit(const Plan& plan);
    template <class Visit>
    void each_pair(const Layer& layer, uint32_t group, Visit visit) const;

    const Observations& seen_;
    std::span<const LaneTraits> traits_;
    Vector<Grouping> groupings_;
    Vector<Layer> layers_;
    Lists<float> fitted_;  // the product so far, for each of a map road's sums
};

}  // namespace tch
