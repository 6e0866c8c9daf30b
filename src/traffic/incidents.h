// Jams and closures, laid over an image. They only ever slow a road down.
#pragma once

#include "base/containers/bundle.h"
#include "base/containers/paged.h"
#include "image/image.h"
#include "traffic/road_set.h"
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

    // A time during which no road's factor changes, until the next one's start.
    struct Spell {
        Timestamp from;
        uint64_t state;  // a hash of all roads' factors; 0 if they are all 1
    };

    // Those for roads that the image lacks have no effect.
    static Bundle index(const Image& image, std::span<const Incident> incidents);
    // The bytes are those of index(), and must outlive this.
    Incidents(const Image& image, std::span<const std::byte> indexed);

    bool empty() const { return spells_.size() == 1 && spells_[0].state == 0; }
    // From always_before on. None if the road has no incident.
    std::span<const Phase> of(RoadId road) const {
        if (!affected_.has(road)) return {};
        const uint32_t* first = &first_phases_[affected_.number_of(road)];
        return phases_.subspan(first[0], first[1] - first[0]);
    }
    // From always_before on.
    std::span<const Spell> spells() const { return spells_; }
    // Whether any road that it can unpack to has one at any time.
    bool touch(Expansion expansion);

  private:
    enum class Known : uint8_t { no, clear, touched };

    bool touch(Pair parts) { return touch(parts.first) || (parts.second.exists() && touch(parts.second)); }

    const Image& image_;
    RoadSet affected_;
    std::span<const uint32_t> first_phases_;
    std::span<const Phase> phases_;
    std::span<const Spell> spells_;
    std::array<Paged<Known>, 3> known_;  // of fixed pairs, pairs and choices
};

}  // namespace tch
