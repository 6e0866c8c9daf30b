// The rows of a matrix leave at about one time, so they enter arcs only in a short window after it. On that
// window, the exact function of an arc that is crossed again and again is worth working out once.
#pragma once

#include <cstring>

#include "search/arcs/arc_functions.h"
#include "traffic/seeds.h"

namespace tch {

class RowWindow {
  public:
    // A function that has been kept, in the search's own time. It holds from the window's start until `end`.
    struct Kept {
        const Point* corners =
            nullptr;  // After them, for each part of the window, a corner not after its start.
        Seconds end = -never;
        float parts_per_second = 0;
        uint16_t corner_count = 0;
        uint16_t uses = 0;
    };

    // Backward, the window is in negated time. Each arc or seed is given a slot for its function, and those
    // may take so much memory together.
    RowWindow(const Image& image, bool backward, Window window, size_t memory);

    void resize(size_t slots) { kept_.resize(slots); }
    const Kept& operator[](size_t slot) const { return kept_[slot]; }

    // Each gives a function that no arrival is before, until the next call. It is empty if there is none.
    FunctionView lower_bound(size_t slot, ArcId arc);
    FunctionView lower_bound(size_t slot, const Seed& seed, const Traffic& traffic);
    // This one counts so many more crossings of an arc without a function, and gives that once it pays.
    FunctionView use(size_t slot, ArcId arc, unsigned count);

    // The time must lie before the function's end.
    template <class Mode>
    [[gnu::always_inline]] Progress cross(const Kept& f, Progress from) const {
        // Backward, a corner at this very time is on time, and so lies ahead.
        const auto passed = [&](Point p) {
            return Mode::backward ? p.departure < from.time : p.departure <= from.time;
        };
        const Point* at = corner_before(f, from.time);
        // Mostly there is one step or none, which needs no branch.
        at += passed(at[1]) ? 1 : 0;
        while (passed(at[1])) ++at;
        if (Mode::backward)
            return left_by(latest_between({-at[1].arrival, -at[1].departure},
                                          {-at[0].arrival, -at[0].departure}, -from.time),
                           from);
        const auto flat = [](const Point* p) {
            return p[1].arrival - p[0].arrival < waiting_slope * (p[1].departure - p[0].departure);
        };
        const bool waits =
            Mode::notes_waits &&
            (flat(at) || (from.time - at->departure < margin && at != f.corners && flat(at - 1)));
        return {interpolate(at[0], at[1], from.time), from.trail, waits ? 0 : from.slope};
    }

    // Where cross() looks first, and where next. They can be fetched ahead.
    const std::byte* part_at(const Kept& f, Seconds time) const {
        return reinterpret_cast<const std::byte*>(f.corners + f.corner_count) +
               sizeof(uint16_t) * part_of(f, time);
    }
    const Point* corner_before(const Kept& f, Seconds time) const {
        uint16_t corner = 0;
        std::memcpy(&corner, part_at(f, time), sizeof corner);
        return f.corners + corner;
    }

    // The departures, never negated, at which a route is as quick as an arc whose function is kept.
    Vector<Window> where_quickest(size_t slot, std::span<const Expansion> route);

  private:
    size_t part_of(const Kept& f, Seconds time) const {
        return static_cast<size_t>(static_cast<int64_t>((time - window_.from) * f.parts_per_second));
    }
    Window departures() const { return backward_ ? Window{-window_.to, -window_.from} : window_; }
    template <class WorkOut>
    FunctionView function_by(WorkOut work_out);
    void keep(size_t slot);

    const Image& image_;
    bool backward_;
    Window window_;
    size_t memory_left_;
    Counters counters_;
    std::optional<ArcFunctions> expansions_;
    size_t since_forgetting_ = 0;
    Vector<Kept> kept_;
    Vector<Function> stores_;
    Function scratch_;
};

}  // namespace tch
