// Timing arcs: by their bounds, or exactly, by unpacking them on demand (paper, section 3.1, phase 4).
//
// Alternatives overlap, so results are remembered. Within one trip every arrival found is one that the
// source can really achieve. So when a way is entered no earlier than it was before, the earlier result
// serves: it is at least as good, and the work cannot multiply.
#pragma once

#include <utility>

#include "base/checkpoint.h"
#include "base/scratch_map.h"
#include "query/mode.h"
#include "query/search_space.h"

namespace tch {

// Thrown when unpacking has cost more than a search of all roads would.
struct TooMuchUnpacking : std::exception {};

template <class Mode>
class Unpacker {
  public:
    Unpacker(const Image& image, typename Mode::Counter& counter)
        : image_(image), counter_(counter), slots_per_second_(slots_per_period / image.period()) {}

    void start_trip() {
        known_.clear();
        trail_.clear();
        steps_ = 0;
    }

    // A bound on the time at an arc's far end. Nothing is remembered, so any time will do.
    template <Side side>
    Seconds bound(ArcId arc, Seconds time) {
        if (arc == free_step) return time;
        const ArcRecord record = image_.arcs[arc];
        if (record.bounds == no_bounds) {
            time = drive_directly(record.way, {time}).time;
        } else if (image_.has_own_functions()) {
            time = follow(record.bounds, 1, {time}).time;
        } else {
            counter_.evaluate();
            const Packed packed = image_.bounds(record)[side];
            time = Mode::backward ? -packed.latest(-time).departure : time + packed.travel_time(time);
        }
        return side == Side::lower ? just_before(time) : just_after(time);
    }

    // Drives an arc exactly, unless its bounds show that it cannot beat `best`, and keeps the better.
    void improve(ArcId arc, Progress at, Progress& best) {
        if (at.time >= best.time) return;
        if (arc != free_step) {
            const ArcRecord record = image_.arcs[arc];
            if (record.bounds == no_bounds)
                at = descend(record.way, at);
            else if (image_.has_own_functions() && !Mode::keeps_trail)
                at = follow(record.bounds, 1, at);
            else if (best.time == never || bound<Side::lower>(arc, just_before(at.time)) < best.time)
                at = drive(record.way, at);
            else
                return;
        }
        if (at.time < best.time) best = at;
    }

    // Whether test(way) holds for any of the roads and fixed ways that led to `end`.
    template <class Test>
    bool any_on_trail(Progress end, Test test) const {
        for (uint32_t at = end.trail; at != Progress::at_source; at = trail_[at].before)
            if (test(trail_[at].way)) return true;
        return false;
    }

    // Appends the roads that led to `end`, last first.
    void list_roads(Progress end, Vector<RoadId>& out) {
        steps_ = 0;
        for (uint32_t at = end.trail; at != Progress::at_source; at = trail_[at].before)
            list_roads(trail_[at].way, out);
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

    static Pair in_order(Pair parts) { return Mode::backward ? Pair{parts.second, parts.first} : parts; }

    Progress follow(CurveId curve, double scale, Progress from) {
        if (curve != no_curve) counter_.evaluate();
        return advance<Mode::backward>(image_.functions(), curve, scale, from);
    }

    Progress drive_leaf(Way way, Progress from) {
        if (way.kind() == Way::Kind::road)
            return follow(image_.roads[way.index()].curve, image_.roads[way.index()].scale, from);
        from.time += image_.fixed[way.index()].travel_time;
        return from;
    }

    // For a way without bounds, which has no choices.
    Progress drive_directly(Way way, Progress from) {
        while (way.kind() == Way::Kind::pair) {
            step();
            const Pair parts = in_order(image_.pairs[way.index()]);
            from = drive_directly(parts.first, from);
            way = parts.second;
        }
        if (way.kind() == Way::Kind::choice) throw_corrupt("shortcuts lack bounds");
        return drive_leaf(way, from);
    }

    Progress drive(Way way, Progress from) {
        if (way.kind() == Way::Kind::road || way.kind() == Way::Kind::fixed) return descend(way, from);
        if (const Known* known = known_.find(way.bits());
            known != nullptr && known->entered <= from.time + rounding)
            return known->left;
        const Progress left = way.kind() == Way::Kind::choice ? choose(way, from) : descend(way, from);
        known_.set(way.bits(), {from.time, left});
        return left;
    }

    Progress descend(Way way, Progress from) {
        while (way.kind() == Way::Kind::pair) {
            step();
            const Pair parts = in_order(image_.pairs[way.index()]);
            from = descend(parts.first, from);
            way = parts.second;
        }
        if (way.kind() == Way::Kind::choice) return drive(way, from);
        from = drive_leaf(way, from);
        if constexpr (Mode::keeps_trail) {
            trail_.push_back({way, from.trail});
            from.trail = static_cast<uint32_t>(trail_.size() - 1);
        }
        return from;
    }

    uint32_t slot_of(Seconds departure) const {
        return std::min<uint32_t>(
            UINT16_MAX, static_cast<uint32_t>(phase_of(departure, image_.period()) * slots_per_second_));
    }
    static bool holds(const Alternative& alternative, uint32_t slot) {
        return slot - alternative.from <= static_cast<uint32_t>(alternative.to - alternative.from);
    }

    Progress choose(Way way, Progress from) {
        Progress best;
        if constexpr (Mode::backward) {
            // Alternatives are listed by departure, which is what is sought. So guess it, and try those that
            // may be best at the latest departure found, until none of them can leave later.
            uint32_t tried = slots_per_period;
            for (uint32_t slot = slot_of(-from.time - image_.choices[way.index()].typical); slot != tried;) {
                try_alternatives(way, slot, tried, from, best);
                tried = std::exchange(slot, slot_of(-best.time));
            }
        } else {
            try_alternatives(way, slot_of(from.time), slots_per_period, from, best);
        }
        return best;
    }

    void try_alternatives(Way way, uint32_t slot, uint32_t except, Progress from, Progress& best) {
        for (const Alternative& alternative : image_.alternatives_of(way)) {
            if (!holds(alternative, slot) || holds(alternative, except)) continue;
            step();
            const bool single = !alternative.parts.second.exists();
            const Pair parts = single ? alternative.parts : in_order(alternative.parts);
            Progress left = drive(parts.first, from);
            if (!single && left.time < best.time) left = drive(parts.second, left);
            if (left.time < best.time) best = left;
        }
        if (best.time == never) throw_corrupt("shortcuts leave a time of day without a route");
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
    typename Mode::Counter& counter_;
    double slots_per_second_;
    ScratchMap<Known> known_;
    Vector<Footstep> trail_;
    size_t steps_ = 0;
};

}  // namespace tch
