// Timing arcs: by their bounds, or exactly, by unpacking them on demand (paper, section 3.1, phase 4).
//
// Alternatives overlap, so results are remembered. Within one trip every arrival found is one that the
// source can really achieve. So when an expansion is entered no earlier than it was before, the earlier
// result serves: it is at least as good, and the work cannot multiply.
#pragma once

#include <utility>

#include "base/checkpoint.h"
#include "base/containers/scratch_map.h"
#include "base/invariant.h"
#include "search/arcs/arc_fetcher.h"
#include "traffic/trail.h"
#include "ttf/curves/curve_reader.h"

namespace tch {

// Thrown when unpacking has cost more than a search of all roads would.
struct TooMuchUnpacking : std::exception {};

template <class Mode>
class Unpacker : public ArcFetcher {
  public:
    Unpacker(const Image& image, typename Mode::Counter& counter)
        : ArcFetcher(image),
          image_(image),
          counter_(counter),
          curves_(image.functions()),
          slots_per_second_(slots_per_period / image.period()) {}

    void start_trip() {
        curves_.forget();
        known_.clear();
        trail_.clear();
        steps_ = 0;
    }

    // A bound on the time at an arc's far end. Nothing is remembered, so any time will do.
    template <Side side>
    Seconds bound(ArcId arc, Seconds time) {
        if (arc == free_step) return time;
        const ArcRecord record = image_.arc(arc);
        if (record.form == Form::direct) {
            time = drive_directly(record.expansion, {time}).time;
        } else if (record.form == Form::bounded) [[likely]] {
            counter_.evaluate();
            time = image_.with_bound(record, side, [time](const auto& f) {
                return Mode::backward ? -f.latest(-time).departure : time + f.travel_time(time);
            });
        } else {
            time = follow(image_.own_curve(record), 1, {time}).time;
        }
        return side == Side::lower ? just_before(time) : just_after(time);
    }

    // Drives an arc exactly, unless its bounds show that it cannot beat `best`, and keeps the better.
    void improve(ArcId arc, Progress at, Progress& best) {
        if (at.time >= best.time) return;
        if (arc != free_step) {
            const ArcRecord record = image_.arc(arc);
            if (record.form == Form::direct)
                at = descend(record.expansion, at);
            else if (record.form == Form::function && !Mode::keeps_trail)
                at = follow(image_.own_curve(record), 1, at);
            else if (best.time == never || bound<Side::lower>(arc, just_before(at.time)) < best.time)
                at = drive(record.expansion, at);
            else
                return;
        }
        if (at.time < best.time) best = at;
    }

    Trail& trail() { return trail_; }
    const Trail& trail() const { return trail_; }

    // Appends the roads that led to `end`, last first. Those of one footstep come last first too,
    // or else `as_driven`.
    void list_roads(Progress end, Vector<RoadId>& out, bool as_driven = false) {
        steps_ = 0;
        trail_.each(end, [&](Expansion footstep) {
            const ptrdiff_t before = std::ssize(out);
            list_roads(footstep, out);
            if (as_driven) std::reverse(out.begin() + before, out.end());
        });
    }

  private:
    using Form = ArcRecord::Form;

    // Tied routes reach a vertex at times that differ in their last bits.
    static constexpr Seconds rounding = 1e-9;

    struct Known {
        Seconds entered = 0;
        Progress left;
    };

    static Pair in_order(Pair parts) { return Mode::backward ? Pair{parts.second, parts.first} : parts; }

    [[gnu::always_inline]] Progress follow(CurveId curve, double scale, Progress from) {
        if (curve == no_curve) return {from.time + scale, from.trail, from.slope};
        counter_.evaluate();
        if (Mode::backward) return advance<true>(image_.functions(), curve, scale, from);
        const Seconds left = curves_.arrival(curve, scale, from.time);
        const bool waits = Mode::notes_waits && left - curves_.arrival(curve, scale, from.time - exactness) <
                                                    exactness * waiting_slope;
        return {left, from.trail, waits ? 0 : from.slope};
    }

    // For a road, a run or a fixed pair.
    Progress drive_leaf(Expansion expansion, Progress from) {
        if (expansion.kind() == Expansion::Kind::fixed) {
            from.time += image_.fixed[expansion.index()].travel_time;
            return from;
        }
        step(expansion.road_count());
        const RoadRecord* roads = &image_.roads[expansion.first_road()];
        for (uint32_t i = 0, count = expansion.road_count(); i < count; ++i) {
            const RoadRecord& road = roads[Mode::backward ? count - 1 - i : i];
            from = follow(road.curve, road.scale, from);
        }
        return from;
    }

    // For an expansion without bounds, which has no choices.
    Progress drive_directly(Expansion expansion, Progress from) {
        while (expansion.kind() == Expansion::Kind::pair) {
            step();
            const Pair parts = in_order(image_.pairs[expansion.index()]);
            fetch(parts.second);
            from = drive_directly(parts.first, from);
            expansion = parts.second;
        }
        if (expansion.kind() == Expansion::Kind::choice) throw_internal("shortcuts lack bounds");
        return drive_leaf(expansion, from);
    }

    Progress drive(Expansion expansion, Progress from) {
        if (expansion.kind() <= Expansion::Kind::fixed) return descend(expansion, from);
        // By FIFO, an earlier entry left no later, and the trip can achieve that.
        if (const Known* known = known_.find(expansion.bits());
            known != nullptr && known->entered <= from.time + rounding)
            return known->left;
        const Progress left =
            expansion.kind() == Expansion::Kind::choice ? choose(expansion, from) : descend(expansion, from);
        known_.set(expansion.bits(), {from.time, left});
        return left;
    }

    Progress descend(Expansion expansion, Progress from) {
        while (expansion.kind() == Expansion::Kind::pair) {
            step();
            const Pair parts = in_order(image_.pairs[expansion.index()]);
            fetch(parts.second);
            from = descend(parts.first, from);
            expansion = parts.second;
        }
        if (expansion.kind() == Expansion::Kind::choice) return drive(expansion, from);
        from = drive_leaf(expansion, from);
        if constexpr (Mode::keeps_trail) from.trail = trail_.add(expansion, from.trail);
        return from;
    }

    uint32_t slot_of(Seconds departure) const {
        // An overlay lists nothing of use before its start, and what is best there leads on
        // to any later departure.
        if (Mode::backward) departure = std::max(departure, image_.known().from);
        return std::min<uint32_t>(
            last_slot, static_cast<uint32_t>(phase_of(departure, image_.period()) * slots_per_second_));
    }

    Progress choose(Expansion expansion, Progress from) {
        Progress best;
        if constexpr (Mode::backward) {
            // Alternatives are listed by departure, which is what is sought. So guess it, and try those that
            // may be best at the latest departure found, until none of them can leave later.
            uint32_t tried = slots_per_period;
            for (uint32_t slot = slot_of(-from.time - image_.choices[expansion.index()].typical);
                 slot != tried;) {
                try_alternatives(expansion, slot, tried, from, best);
                tried = std::exchange(slot, slot_of(-best.time));
            }
        } else {
            try_alternatives(expansion, slot_of(from.time), slots_per_period, from, best);
        }
        return best;
    }

    // The build lists every option that may be best in a slot, so the least of those is the exact arrival.
    void try_alternatives(Expansion expansion, uint32_t slot, uint32_t except, Progress from,
                          Progress& best) {
        image_.each_option_in(expansion, slot, slot, [&](Validity validity, const Pair& option) {
            if (validity.holds(except)) return;
            step();
            const bool single = !option.second.exists();
            const Pair parts = single ? option : in_order(option);
            if (!single) fetch(parts.second);
            Progress left = drive(parts.first, from);
            if (!single && left.time < best.time) left = drive(parts.second, left);
            if (left.time < best.time) best = left;
        });
        if (best.time == never) throw_internal("shortcuts leave a time of day without a route");
    }

    void list_roads(Expansion expansion, Vector<RoadId>& out) {
        for (; !expansion.is_roads(); expansion = image_.parts_of(expansion).first) {
            step();
            list_roads(image_.parts_of(expansion).second, out);
        }
        step(expansion.road_count());
        for (uint32_t i = expansion.road_count(); i-- > 0;) out.push_back(expansion.first_road() + i);
    }

    void step(size_t count = 1) {
        constexpr size_t stride = 1024;
        constexpr size_t always_allowed = size_t{1} << 16U;
        steps_ += count;
        if (steps_ % stride >= count) [[likely]]
            return;
        checkpoint();
        if (steps_ > always_allowed + 8 * (image_.roads.size() + image_.arc_count()))
            throw TooMuchUnpacking();
    }

    const Image& image_;
    typename Mode::Counter& counter_;
    CurveReader curves_;
    double slots_per_second_;
    ScratchMap<Known> known_;
    Trail trail_;
    size_t steps_ = 0;
};

}  // namespace tch
