// Live jams and closures, laid over an image. They only ever slow a road down.
#pragma once

#include "base/lists.h"
#include "base/scratch_map.h"
#include "image/image.h"
#include "traffic/wall_clock.h"

namespace tch {

// As it is stored.
struct Incident {
    enum Directions : uint32_t { forward = 1, backward = 2, both = 3 };
    static constexpr size_t most = 1'000'000;
    static constexpr Timestamp always_before = INT64_MIN;
    static constexpr Timestamp always_after = INT64_MAX;

    int64_t edge_id;
    Timestamp from;
    Timestamp until;  // excluded
    double factor;    // on the speed; 0 closes the edge
    Directions directions;
    uint32_t as_given;  // for listing it; queries do not read it
};

// Of any format. Throws if the row is none.
Vector<Incident> incidents_in_row(std::span<const std::byte> row);

class Incidents {
  public:
    // A time during which one factor holds, until the next one's start.
    struct Phase {
        Timestamp from;
        double factor;
    };

    // Those for roads that the image lacks have no effect.
    Incidents(const Image& image, std::span<const Incident> incidents);

    bool empty() const { return phases_.size() == 0; }
    // From always_before on. None if the road has no incident.
    std::span<const Phase> of(RoadId road) const {
        return affected_[road] ? phases_[*list_of_.find(road)] : std::span<const Phase>();
    }
    // Whether any road of a road, run or fixed pair has one at any time.
    bool touch(Expansion expansion);

  private:
    enum class Known : uint8_t { no, clear, touched };

    void add_road(RoadId road, std::span<const Incident* const> incidents);

    const Image& image_;
    Vector<bool> affected_;
    ScratchMap<uint32_t> list_of_;
    Lists<Phase> phases_;
    Vector<Known> fixed_;
};

}  // namespace tch
