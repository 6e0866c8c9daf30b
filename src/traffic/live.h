// A live feed, by the roads of one image.
#pragma once

#include "base/containers/bundle.h"
#include "traffic/feed.h"
#include "traffic/road_set.h"

namespace tch {

class Live {
  public:
    static Bundle index(const Image& image, const Feed& feed);
    // The bytes are those of index(), and must outlive this.
    explicit Live(std::span<const std::byte> indexed) {
        unbundle(indexed, edges_, observed_.blocks, times_, pace_);
    }

    bool empty() const { return times_.empty() || edges_.front() == edges_.back(); }
    // When the hold starts, when the fade starts, and when that ends.
    std::span<const Timestamp> edges() const { return edges_; }
    bool has(RoadId road) const { return observed_.has(road); }
    // Of a road that it has. `never` is a standstill.
    Seconds time_of(RoadId road) const { return times_[observed_.number_of(road)]; }
    // No road takes less than this share of its least predicted time.
    double pace() const { return pace_[0]; }

  private:
    std::span<const Timestamp> edges_;
    RoadSet observed_;
    std::span<const Seconds> times_;
    std::span<const double> pace_;
};

}  // namespace tch
