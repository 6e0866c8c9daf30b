// The functions of arcs on a window: their bounds, or the exact ones, linked from their roads.
//
// A shortcut's two parts are linked as they were contracted, which is a balanced order. Alternatives
// overlap, so each choice remembers the stretches of its function that have been worked out.
#pragma once

#include <memory>

#include "base/containers/scratch_map.h"
#include "search/arcs/search_space.h"
#include "traffic/counters.h"
#include "traffic/incidents.h"
#include "ttf/stretches.h"

namespace tch {

class ArcFunctions {
  public:
    ArcFunctions(const Image& image, Counters& counters) : image_(image), counters_(counters) {}

    // Each covers the window.
    void bound(ArcId arc, Side side, Window window, Function& out);
    void exact(ArcId arc, Window window, Function& out);
    void exact(std::span<const Expansion> in_a_row, Window window, Function& out);
    // For an arc without bounds, which one search asks for again and again. It covers the window, or more,
    // and lasts until the next call.
    FunctionView exact_around(ArcId arc, Window window);
    // No departure within the window takes less.
    Seconds least(ArcId arc, Window window);

    // Drops what choices remember, and keeps its memory.
    void forget() {
        known_.clear();
        known_count_ = 0;
        short_arcs_.clear();
        short_corners_.clear();
    }

    // From now on, touched() tells whether any exact function was made of a road with an incident.
    void watch(Incidents* incidents) { watched_ = incidents; }
    bool touched() const { return touched_; }

  private:
    struct Scratch {
        Function first;
        Function second;
        Function part;
        Function best;
        Function merged;
    };

    // The travel time if it is the same throughout the window. Else `never`, and `out` is the function.
    Seconds time_or_function(Expansion expansion, Window window, size_t level, Function& out);
    Seconds time_or_function(std::span<const Expansion> in_a_row, Window window, size_t level, Function& out);
    template <class Part>
    Seconds time_or_function(Part first, Part second, Window window, size_t level, Function& out);
    Seconds of_roads(RoadId first, uint32_t count, Window window, size_t level, Function& out);
    bool drive_on(Expansion expansion, Function& f, Function& spare);
    Seconds of_parts(Pair parts, Window window, size_t level, Function& out);
    void of_option(Pair parts, Window window, size_t level, Function& out);
    Seconds of_choice(Expansion expansion, Window window, size_t level, Function& out);
    template <class Visit>
    void each_option_on(Expansion expansion, Window window, Visit visit) const;
    FunctionView merge_alternatives(Expansion expansion, Window window, size_t level);
    Scratch& scratch(size_t level);
    void count_step();
    void note(Expansion used) { touched_ = touched_ || (watched_ != nullptr && watched_->touch(used)); }

    const Image& image_;
    Counters& counters_;
    Vector<std::unique_ptr<Scratch>> scratch_;  // one for each level of nesting
    ScratchMap<Stretches*> known_;              // by choice
    Vector<std::unique_ptr<Stretches>> stretches_;
    size_t known_count_ = 0;                            // of those, that are in use
    ScratchMap<std::pair<size_t, size_t>> short_arcs_;  // the first of its corners, and their count
    Function short_corners_;
    Function lower_;
    size_t steps_ = 0;
    Incidents* watched_ = nullptr;
    bool touched_ = false;
};

}  // namespace tch
