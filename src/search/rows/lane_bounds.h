// Lower bounds on the arrivals of sixteen rows at once, at the nodes of a selection.
//
// The rows' window is cut into seven parts, and in each an arc has a straight line under its arrivals. An
// eighth line holds at all times. The eight slopes fill one vector, and so do the eight bases. A time carries
// the number of its part in its last three bits, so an arc costs two shuffles, a product and a sum for every
// eight rows.
//
// Positive floats are ordered as their bits are. So bounds are compared as integers, with the number of their
// arc in the last bits, and the least of them tells which arc gave it. Every rounding goes to the safe side.
#pragma once

#include "base/lanes.h"
#include "search/rows/selection.h"

namespace tch {

constexpr size_t rows_at_once = 2 * lane_count;
using RowSet = uint32_t;  // a bit for each row

template <class T>
struct alignas(64) ByRow : std::array<T, rows_at_once> {};

template <class Visit>
[[gnu::always_inline]] inline void each_row(RowSet rows, Visit visit) {
    for (; rows != 0; rows &= rows - 1) visit(static_cast<size_t>(std::countr_zero(rows)));
}

#ifdef __x86_64__
// Early processors with these instructions slow down for them, and lack this other one. A test may switch it
// off.
inline bool& avx512_is_on() {
    static bool on = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vbmi2");
    return on;
}
#endif

class LaneBounds {
  public:
    // To these, an arc's least time is added.
    struct alignas(64) Lines {
        std::array<float, lane_count> slopes;
        std::array<float, lane_count> bases;
    };
    // Both add nothing to the least time. An arc has the first until its own lines have been looked for.
    static const Lines rough;
    static const Lines level;

    struct Arc {
        const Lines* lines;
        Node from;
        float least;
    };
    // An arc, by its place among those of a node, and the rows for which it is worth crossing.
    struct Pick {
        uint32_t arc;
        RowSet rows;
    };

    // No time comes before the window. Whatever comes after `cap` counts as not reached.
    LaneBounds(Window window, Seconds cap);

    // For an arc whose arrivals are never before this function's.
    Lines lines_under(FunctionView lower, float least) const;

    void resize(size_t nodes) {
        times_.resize(nodes);
        reached_.resize(nodes, 1);
    }
    void set(Node node, const ByRow<Seconds>& times);
    Seconds at(Node node, size_t row) const { return origin_ + times_[node][row]; }

    // By any row.
    bool may_be_reached(Node node) const { return reached_[node] != 0; }

    // So many more arcs must lie after those that are ranked, since their lines are fetched ahead.
    static constexpr size_t arcs_ahead = 32;

    // Finds for each row the arc with the lowest bound. The calls below are about the arcs of the last call.
    std::span<const Pick> rank(std::span<const Arc> arcs);
    // Gives a node those bounds.
    void settle(Node node);
    // The other arcs whose bounds are not after these arrivals.
    std::span<const Pick> rivals(const ByRow<Seconds>& arrivals);
    // The rows for which that holds of one arc, by its lines and its tail as they are now.
    RowSet may_beat(const Arc& arc, const ByRow<Seconds>& arrivals) const;

  private:
#ifdef __x86_64__
    [[gnu::target("avx512f")]] std::span<const Pick> rank_in_one_vector(std::span<const Arc> arcs);
#endif
    TCH_LANES Floats encode(Floats times) const;
    TCH_LANES Floats relative(const Seconds* times) const;
    TCH_LANES void keep(Node node, Floats first, Floats second);
    TCH_LANES Ints bound(const Arc& arc, size_t half) const;
    TCH_LANES Ints limit(const Seconds* arrivals) const;

    Window window_;
    Seconds origin_;  // a second before the window, so that no time is near 0, where floats are slow
    float parts_per_second_;
    int32_t cap_bits_;
    Vector<ByRow<float>> times_;
    Vector<uint8_t> reached_;

    // Of the last ranking.
    uint32_t arc_count_ = 0;
    int32_t number_bits_ = 0;
    int32_t beyond_ = 0;  // from here on, a bound is past the cap
    ByRow<int32_t> least_{};
    ByRow<int32_t> runner_up_{};
    Vector<ByRow<int32_t>> bounds_;
    Vector<Pick> picks_ = Vector<Pick>(rows_at_once);
};

}  // namespace tch
