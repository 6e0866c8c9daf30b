// The ways by which a search's vehicles came: a tree of footsteps, each a road, a run or a fixed pair.
#pragma once

#include "image/odometer.h"
#include "traffic/mode.h"

namespace tch {

class Trail {
  public:
    void clear() {
        steps_.clear();
        readings_.clear();
    }

    // These two return the new end, for Progress::trail.
    uint32_t add(Expansion expansion, uint32_t before) {
        steps_.push_back({expansion, before});
        return static_cast<uint32_t>(steps_.size() - 1);
    }
    // A way of which only the sums are known, and so only amounts() can be asked.
    uint32_t start_with(Amounts amounts) {
        readings_.resize(steps_.size(), unread);
        readings_.push_back(amounts);
        return add({}, Progress::at_source);
    }

    // Calls visit(expansion) for the footsteps that led to `end`, last first.
    template <class Visit>
    void each(Progress end, Visit visit) const {
        for (uint32_t at = end.trail; at != Progress::at_source; at = steps_[at].before)
            visit(steps_[at].expansion);
    }
    template <class Test>
    bool any(Progress end, Test test) const {
        bool found = false;
        each(end, [&](Expansion expansion) { found = found || test(expansion); });
        return found;
    }

    // The sums over those. Ways that share their start share that work.
    Amounts amounts(Progress end, Odometer& odometer) {
        readings_.resize(steps_.size(), unread);
        uint32_t at = end.trail;
        for (; at != Progress::at_source && readings_[at].length == unread.length; at = steps_[at].before)
            unread_.push_back(at);
        Amounts sum = at == Progress::at_source ? Amounts() : readings_[at];
        for (; !unread_.empty(); unread_.pop_back())
            readings_[unread_.back()] = sum =
                sum + odometer.of(steps_[unread_.back()].expansion).value_or(in_doubt);
        return sum;
    }

  private:
    static constexpr Amounts unread{-1, 0};

    struct Footstep {
        Expansion expansion;
        uint32_t before;
    };

    Vector<Footstep> steps_;
    Vector<Amounts> readings_;
    Vector<uint32_t> unread_;
};

}  // namespace tch
