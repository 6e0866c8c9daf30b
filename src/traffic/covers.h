// The times at which the hierarchy, or one of its overlays, holds the traffic as it is.
//
// A trip that lies wholly within a time in which some shortcuts hold the traffic as it is, is found on those.
// No other trip can beat it, since it would have to end later. Only what none covers is left to the roads.
#pragma once

#include "traffic/traffic.h"

namespace tch {

// Shortcuts that hold the traffic from a search's start on. Times are the search's own, as in mode.h.
struct Cover {
    enum Source : size_t { predicted, lasting, timed, source_count };

    Source source;
    const Image* image;
    Seconds shift;  // from the search's time to the image's
    Seconds limit;  // results up to this are right

    // Whether no route on it means no route at all. A lasting overlay lacks the roads that are closed.
    bool has_all_routes() const { return source != lasting || limit == never; }
    // The traffic on the image's time.
    Traffic traffic(const Traffic& own) const {
        return source == timed ? own.from_zero(own.conditions().timed->scope.zero) : own;
    }
    // Whether a result stands. One that is not exact must be far enough from the limit.
    bool answers(Seconds start, Seconds end, bool exact) const {
        return (exact ? end : end + 2 * (end - start + 1)) <= limit;
    }
};

// Those for a search, in the order in which to try them.
class Covers {
  public:
    Covers(const Traffic& traffic, Seconds start, bool backward);

    const Cover* begin() const { return covers_.data(); }
    const Cover* end() const { return covers_.data() + count_; }

  private:
    std::array<Cover, 2> covers_{};
    size_t count_ = 0;
};

// The shortcuts that come nearest to the traffic, for a forward search whose results are only suggestions.
inline Cover likeliest_cover(const Traffic& traffic, Window trip) {
    for (const Cover& cover : Covers(traffic, trip.from, false))
        if (trip.to <= cover.limit) return cover;
    return {Cover::predicted, &traffic.image(), 0, never};
}

// The next time at which a forward search may get a cover that it lacks, or `never`.
Seconds next_change(const Traffic& traffic, Seconds time);

// Up to when a search meets no live speeds, in its own time. Until then the predicted times are lower bounds.
inline Seconds live_from(const Traffic& traffic, Seconds start, bool backward) {
    const Window own = traffic.live_window(backward);
    return start >= own.to || std::isinf(own.from) ? never : own.from - exactness;
}

}  // namespace tch
