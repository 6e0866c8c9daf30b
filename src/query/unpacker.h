// Exact evaluation of shortcuts, by unpacking them on demand (paper, section 3.1, phase 4).
//
// Alternatives overlap, so results are remembered. Within one trip every arrival found is one that the
// source can really achieve. So when a way is entered no earlier than it was before, the earlier result
// serves: it is at least as good, and the work cannot multiply.
#pragma once

#include "base/checkpoint.h"
#include "base/scratch_map.h"
#include "image/image.h"

namespace tch {

// Where a vehicle is in time, and how it got there.
struct Progress {
    static constexpr uint32_t at_source = UINT32_MAX;

    Seconds time = never;
    uint32_t trail = at_source;
};

// Thrown when unpacking has cost more than a search of all roads would.
struct TooMuchUnpacking : std::exception {};

// `Counter` is one of counters.h. With `keeps_trail`, the roads driven can be listed afterwards.
template <class Counter, bool keeps_trail>
class Unpacker {
  public:
    Unpacker(const Image& image, Counter& counter)
        : image_(image), counter_(counter), slots_per_second_(slots_per_period / image.period()) {}

    void start_trip() {
        known_.clear();
        trail_.clear();
        steps_ = 0;
    }

    Progress drive(Way way, Progress from) {
        if (way.kind() == Way::Kind::road || way.kind() == Way::Kind::fixed) return descend(way, from);
        if (const Known* known = known_.find(way.bits()); known != nullptr && known->entered <= from.time + rounding)
            return known->left;
        const Progress left = way.kind() == Way::Kind::choice ? choose(way, from) : descend(way, from);
        known_.set(way.bits(), {from.time, left});
        return left;
    }

    // For a way without bounds, which has no choices. Nothing is remembered, so any departure will do.
    Seconds drive_directly(Way way, Seconds departure) {
        for (; way.kind() == Way::Kind::pair; way = image_.pairs[way.index()].second) {
            step();
            departure = drive_directly(image_.pairs[way.index()].first, departure);
        }
        if (way.kind() == Way::Kind::choice) throw_corrupt("shortcuts lack bounds");
        return drive_leaf(way, departure);
    }

    // Appends the roads that led to `end`, last first.
    void list_roads(Progress end, Vector<RoadId>& out) {
        for (uint32_t at = end.trail; at != Progress::at_source; at = trail_[at].before) list_roads(trail_[at].way, out);
    }

  private:
    // Tied routes reach a vertex at times that differ in their last bits.
    static constexpr Seconds rounding = 1e-9;

    struct Known {
        Seconds entered = 0;
        Progress left;
    };
    struct Footstep {
        Way way;  // a road or a fixed way
        uint32_t before;
    };

    Seconds drive_leaf(Way way, Seconds departure) {
        if (way.kind() == Way::Kind::fixed) return departure + image_.fixed[way.index()].travel_time;
        if (image_.roads[way.index()].curve != no_curve) counter_.evaluate();
        return image_.drive(way.index(), departure);
    }

    Progress descend(Way way, Progress from) {
        for (; way.kind() == Way::Kind::pair; way = image_.pairs[way.index()].second) {
            step();
            from = descend(image_.pairs[way.index()].first, from);
        }
        if (way.kind() == Way::Kind::choice) return drive(way, from);
        from.time = drive_leaf(way, from.time);
        if constexpr (keeps_trail) {
            trail_.push_back({way, from.trail});
            from.trail = static_cast<uint32_t>(trail_.size() - 1);
        }
        return from;
    }

    Progress choose(Way way, Progress from) {
        const auto slot = std::min<uint32_t>(UINT16_MAX, static_cast<uint32_t>(phase_of(from.time, image_.period()) * slots_per_second_));
        Progress best;
        for (const Alternative& alternative : image_.alternatives_of(way)) {
            if (slot - alternative.from > static_cast<uint32_t>(alternative.to - alternative.from)) continue;
            step();
            Progress left = drive(alternative.parts.first, from);
            if (alternative.parts.second.exists() && left.time < best.time) left = drive(alternative.parts.second, left);
            if (left.time < best.time) best = left;
        }
        if (best.time == never) throw_corrupt("shortcuts leave a time of day without a route");
        return best;
    }

    void list_roads(Way way, Vector<RoadId>& out) {
        for (; way.kind() != Way::Kind::road; way = image_.parts_of(way).first) {
            step();
            list_roads(image_.parts_of(way).second, out);
        }
        out.push_back(way.index());
    }

    void step() {
        constexpr size_t stride = 1U << 16U;
        if (++steps_ % stride != 0) [[likely]]
            return;
        checkpoint();
        if (steps_ > 4 * (image_.roads.size() + image_.arcs.size())) throw TooMuchUnpacking();
    }

    const Image& image_;
    Counter& counter_;
    double slots_per_second_;
    ScratchMap<Known> known_;
    Vector<Footstep> trail_;
    size_t steps_ = 0;
};

}  // namespace tch
