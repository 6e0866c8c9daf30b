// How much longer than its baseline each map road takes at each hour, as a product of layers. Traces and
// trips are both fitted to this.
//
// A layer groups map roads (all, a class, a district's, a single one) and hours (all, times of day, single
// ones), and has a factor for each such pair that was seen. For any other it is 1, so what was never seen
// keeps its baseline's shape.
#pragma once

#include "base/containers/lists.h"
#include "learn/likeness.h"

namespace tch {

struct LayerPlan {
    Likeness likeness;
    Times times;
    double usual;  // spread of its factors
};

class Layers {
  public:
    struct Factor {
        uint8_t slot;
        float value;
    };

    // Both must outlive it.
    Layers(const Baseline& base, std::span<const RoadTraits> traits)
        : baseline(base), evidence(traits.size()), traits_(traits) {}

    // It lasts as long as this does.
    std::span<const uint32_t> groups(Likeness likeness);
    // By group; those past the last list have none. The first two layers are of all roads and of classes, at
    // all times.
    void add(const LayerPlan& plan, Lists<Factor> factors);

    // On the map road's free flow, so with its baseline's shape.
    Week factors(MapRoad map_road) const;
    // Of its class, everywhere and over the whole week.
    double class_factor(MapRoad map_road) const;

    const Baseline& baseline;
    Vector<float> evidence;  // free-flow seconds that were seen on each map road
    std::array<bool, hours_a_week> hours_seen{};
    double highest_speed = never;  // that is believed, in metres a second

  private:
    struct Layer {
        std::span<const Factor> of(MapRoad map_road) const {
            return group_of[map_road] < factors.size() ? factors[group_of[map_road]]
                                                       : std::span<const Factor>();
        }

        std::array<uint8_t, hours_a_week> slots;
        std::span<const uint32_t> group_of;
        Lists<Factor> factors;
    };

    std::span<const RoadTraits> traits_;
    Vector<std::pair<Likeness, Vector<uint32_t>>> groupings_;
    Vector<Layer> layers_;
};

}  // namespace tch
