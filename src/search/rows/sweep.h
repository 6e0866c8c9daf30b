// Exact arrivals from sixteen sources at many targets: that many rows of a matrix in one sweep of its
// selection.
//
// At each node, lower bounds (lane_bounds.h) name each row's most promising arc. That is crossed exactly, and
// then every rival whose bound is no later than the result. Bounds start from the exact times at the arcs'
// tails, so their gaps do not add up along a trip. A node that the last rows did not need gets only bounds,
// until one of these rows does.
//
// All is worked out when it is first needed. An arc starts with its least time, and then gets lines under its
// stored bound. Once it has been crossed often, it gets its exact function (row_window.h), and lines under
// that.
#pragma once

#include "base/containers/paged.h"
#include "search/rows/lane_bounds.h"
#include "search/rows/window_routes.h"

namespace tch {

// For each row, the ways in which it can start.
using RowSources = Lists<Selection::Source>;

template <class Mode>
class Sweep {
  public:
    // The ends are crossed under `traffic`, which is on the image's time. Routes are checked against the
    // incidents, if there are any. All must outlive it.
    Sweep(const Image& image, const Traffic& traffic, std::span<const Seeds> ends, Incidents* checked);

    // What it takes before any function is kept.
    size_t least_memory() const;
    // Before the first run. All rows start within `starts`, and some of them, from far apart, show how long
    // trips take. Trips that end after `cap` may be given up.
    void aim(const RowSources& sample, Window starts, Seconds cap, size_t memory_for_functions);
    // May throw TooMuchUnpacking.
    void run(const RowSources& sources);

    // These are of the last run.
    Progress found(size_t end, size_t row) const { return progress_at(end_nodes_[end], row); }
    Amounts amounts(size_t end, size_t row) const { return amounts_[end_nodes_[end]][row]; }
    // Whether the route may have an incident on it, or has come to a road that is closed for good.
    bool in_question(size_t end, size_t row) const {
        return (states_[end_nodes_[end]].questioned >> row & 1U) != 0;
    }

  private:
    static constexpr bool keeps_slopes = Mode::backward || Mode::notes_waits;
    static constexpr uint32_t always = UINT32_MAX;
    static constexpr uint32_t no_slot = UINT32_MAX;

    using Pick = LaneBounds::Pick;

    // Runs are numbered from 2.
    struct State {
        uint32_t exact_in = 0;
        uint32_t needed_in = 0;
        RowSet questioned = 0;
        uint32_t likely = 0;  // the arc that it crossed first when it was last worked out
    };

    Progress progress_at(Node node, size_t row) const {
        return {times_[node][row], Progress::at_source, keeps_slopes ? slopes_[node][row] : 1};
    }
    const Lists<Selection::Arc>& into() const { return selection_.into(); }
    std::span<const LaneBounds::Arc> arcs_into(Node node) const {
        return {arcs_.data() + into().first[node], arcs_.data() + into().first[node + 1]};
    }
    const Seed* seed_of(uint32_t index) const {
        return index >= first_seed_ && index < fixed_count_ ? seeds_[index - first_seed_] : nullptr;
    }

    void open_window(Seconds longest);
    Seconds usual_length(const RowSources& sample);
    void climb(const RowSources& sources);
    LaneBounds::Arc fresh_arc(uint32_t index);
    uint32_t slot_of(uint32_t index);
    void draw_lines(uint32_t index, FunctionView lower);
    void refine(uint32_t index);
    std::span<const Pick> rank(Node node);
    [[gnu::always_inline]] inline void fetch_ahead(Node node) const;
    bool passes_over(Node node);
    void work_out(Node node);
    [[gnu::always_inline]] inline bool has_exact_tail(uint32_t index);
    bool try_exactly(Node node);
    void cross(Node node, uint32_t index, RowSet rows);
    [[gnu::noinline]] Progress drive(uint32_t index, Progress from, Seconds to_beat, Amounts& driven);

    const Image& image_;
    Traffic traffic_;
    Incidents* checked_;
    typename Mode::Counter counter_;
    Unpacker<Mode> unpacker_;
    // After the selected nodes it has one for each end that is no single vertex, with an arc for each seed.
    Selection selection_;
    Vector<Node> end_nodes_;
    Vector<const Seed*> seeds_;
    uint32_t first_seed_ = 0;   // among the arcs
    uint32_t fixed_count_ = 0;  // of the arcs that all runs have

    Window starts_{};
    Seconds cap_ = never;
    Seconds longest_ = 0;  // of the trips that the window is for
    size_t memory_ = 0;
    std::optional<LaneBounds> bounds_;
    std::optional<RowWindow> window_;
    std::optional<Odometer> odometer_;
    std::optional<WindowRoutes> routes_;
    Vector<LaneBounds::Arc> arcs_;  // beside the selection's
    // An arc that all runs have has its index as its slot. Those of the ways up get the later ones.
    std::optional<Paged<uint32_t>> slots_;
    Vector<const LaneBounds::Lines*> lines_;  // of those
    Vector<Vector<LaneBounds::Lines>> line_stores_;
    size_t crossings_ = 0;
    size_t crossings_past_window_ = 0;

    uint32_t run_ = 1;
    Vector<State> states_;
    Vector<ByRow<Seconds>> times_;
    Vector<ByRow<float>> slopes_;
    Vector<ByRow<Amounts>> amounts_;
    Vector<Node> pending_;
};

}  // namespace tch
