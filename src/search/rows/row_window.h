// All rows of a matrix leave at one time, so they enter arcs only in a short window after it. That
// makes two things worth working out once: every arc's lower bound at a few evenly spaced times, and
// the exact function of each arc that is unpacked again and again.
#pragma once

#include "base/containers/scratch_map.h"
#include "search/arcs/arc_functions.h"
#include "traffic/mode.h"

namespace tch {

class RowWindow {
  public:
    // A time, as the tables want it.
    struct Position {
        size_t offset = 0;     // of the samples before it
        float share = 0;       // of the way to the next ones
        Seconds time = never;  // or the window's end, if that is earlier
    };

    // Backward, the window is in negated time. `arcs` may hold free steps.
    RowWindow(const Image& image, bool backward, Window window, std::span<const ArcId> arcs);

    Window window() const { return window_; }
    Position position(Seconds time) const {
        if (time == never) return {};
        // Nothing is entered before the rows' departure, whatever a lower bound says.
        time = std::clamp(time, window_.from, window_.to);
        const double place = (time - window_.from) * per_second_;
        const int k = std::min(static_cast<int>(place), int{intervals} - 1);
        return {k * arc_count_, static_cast<float>(place - k), time};
    }

    // No vehicle that enters arcs[index] at `at` or later leaves it earlier.
    Seconds earliest(size_t index, Position at) const {
        const float* before = &samples_[at.offset + index];
        return at.time + (before[0] + at.share * (before[arc_count_] - before[0]));
    }

    // Where an arc's function is kept. `index` is its place in `arcs`, or past their end if it
    // is not among them.
    size_t slot_of(size_t index, ArcId arc) { return index < arc_count_ ? index : other_slot(arc); }
    // No value while the arc is better unpacked.
    std::optional<Progress> cross(size_t slot, ArcId arc, Progress from);
    // The departures, never negated, at which a route is as quick as an arc that has been crossed.
    Vector<Window> where_quickest(size_t slot, std::span<const Expansion> route);

    // The two steps of fetching from memory what cross() will read for an entry at about this time.
    [[gnu::always_inline]] void fetch_use(size_t index) const { __builtin_prefetch(&uses_[index]); }
    [[gnu::always_inline]] void fetch_corners(size_t index, Seconds time) const {
        if (const Use& use = uses_[index]; use.corners != nullptr)
            __builtin_prefetch(use.corners + (use.before[part_of(time)] << use.shift) + 1);
    }

  private:
    static constexpr size_t intervals = 12;
    static constexpr int parts = 16;

    // An arc's function, in the search's own time.
    struct Use {
        const Point* corners = nullptr;
        uint32_t corner_count = 0;
        uint16_t count = 0;
        uint8_t shift = 0;
        // For each of these parts of the window, a corner at or before its start, shifted to fit.
        std::array<uint8_t, parts> before{};
    };

    size_t part_of(Seconds time) const {
        return static_cast<size_t>(static_cast<int>(
            std::clamp((time - window_.from) * per_second_ * (double{parts} / intervals), 0.0, parts - 1.0)));
    }

    Window departures() const { return backward_ ? Window{-window_.to, -window_.from} : window_; }
    size_t other_slot(ArcId arc);
    void count_use(ArcId arc, Use& use);
    void sample(FunctionView lower, size_t index);

    const Image& image_;
    bool backward_;
    Window window_;
    Seconds spacing_;
    double per_second_ = 1 / spacing_;
    size_t arc_count_;
    Vector<float> samples_;  // travel times: all arcs at the first time, then all at the next
    Counters counters_;
    std::optional<ArcFunctions> expansions_;
    Vector<Use> uses_;  // of `arcs`, then of the others
    ScratchMap<uint32_t> other_arcs_;
    Vector<Function> functions_;
    Function scratch_;
    size_t corner_count_ = 0;
};

}  // namespace tch
