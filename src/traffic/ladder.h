// The order in which trips, rows and profiles try the hierarchy, its overlays and the roads.
//
// 1. Each cover, since a result that ends within one is right (covers.h).
// 2. The hierarchy as it was built. Incidents only slow roads, so a best route is still best if it meets none
// of
//    them, and ends before any live speeds. The search must check that.
// 3. The roads, which are always right, and slow.
#pragma once

#include "traffic/covers.h"

namespace tch {

struct Rung {
    Cover cover;
    // Its shortcuts lack the incidents, so only the routes that meet none stand.
    bool checked = false;
    // Whether it can answer a trip that the rungs above it cannot. If not, it can still
    // guide the roads' search.
    bool promising = true;

    // An estimate has no route to check, and an overlay's bounds are not close enough to give one.
    bool may_estimate() const { return !checked && cover.source == Cover::predicted; }
    // The traffic that its shortcuts hold, on their time.
    Traffic traffic(const Traffic& own) const { return checked ? own.predicted() : cover.traffic(own); }
};

class Ladder {
  public:
    static constexpr size_t most_rungs = 3;

    // For a search from `start`, in its own time.
    Ladder(const Traffic& traffic, Seconds start, bool backward) {
        if (traffic.repeats()) {
            rungs_[count_++] = {{Cover::predicted, &traffic.image(), 0, never}};
            return;
        }
        fallbacks_ = traffic.conditions().fallbacks;
        Seconds covered = start;
        for (const Cover& cover : Covers(traffic, start, backward)) {
            rungs_.at(count_++) = {cover};
            covered = cover.limit;
        }
        const Seconds live = live_from(traffic, start, backward);
        rungs_.at(count_++) = {{Cover::predicted, &traffic.image(), 0, live},
                               true,
                               traffic.conditions().incidents != nullptr && live > covered};
    }

    std::span<const Rung> rungs() const { return {rungs_.data(), count_}; }

    // Calls answers(rung, its number) until one returns true. If none does, calls on_roads().
    template <class Answers, class OnRoads>
    void descend(Answers answers, OnRoads on_roads) const {
        for (size_t i = 0; i < count_; ++i)
            if (answers(rungs_[i], i)) return;
        if (fallbacks_ != nullptr) fallbacks_->note();
        on_roads();
    }

  private:
    std::array<Rung, most_rungs> rungs_;
    size_t count_ = 0;
    Fallbacks* fallbacks_ = nullptr;
};

}  // namespace tch
