// Trips from any place to a fixed set of them, which share their work: the rows or columns of a matrix.
#pragma once

#include "search/roads/dijkstra.h"
#include "search/rows/one_to_many.h"
#include "search/trip/search.h"

namespace tch {

// With fewer ends than this, single searches are quicker: each can aim at its own.
constexpr size_t fewest_to_share = 4;

// Forward, the fixed ones are destinations. Backward they are origins, and times are as in mode.h.
template <class Mode>
class RowSearch {
  public:
    // The search and the ends must outlive it.
    RowSearch(Search& search, const Traffic& traffic, std::span<const Seeds> ends, Seconds start);

    // One for each end, until the next call. If not exact, each may be off by allowed_error().
    std::span<const Progress> from(const Seeds& place, bool exact);
    // In the modes that measure: the sums over each of those routes, which may be in doubt.
    std::span<const Amounts> amounts() const { return amounts_; }

  private:
    // The rows on one rung of the ladder.
    struct Attempt {
        static constexpr size_t rows_on_trial = 8;

        std::optional<OneToMany<Mode>> rows = {};
        size_t tried = 0;
        size_t sufficed = 0;

        // One that has spared under a quarter of its rows the roads costs more than it saves.
        bool given_up() const { return tried >= rows_on_trial && 4 * sufficed < tried; }
    };

    void try_row(const Rung& rung, Attempt& attempt, bool exact);
    void on_roads();
    void finish(size_t end);
    Amounts last_part(const Seed& seed, Progress reached, Progress left) const;
    Amounts amounts_to(Dijkstra& search, Vertex v);

    Search& search_;
    Traffic traffic_;
    std::span<const Seeds> ends_;
    Seconds start_;
    Ladder ladder_;
    Vector<Vertex> vertices_;  // of all the ends' seeds, in order
    Vector<size_t> firsts_;    // each end's place among those
    std::array<Attempt, Ladder::most_rungs> attempts_;
    Vector<Start> starts_;
    Vector<size_t> open_;     // the ends that this row has yet to reach
    Vector<Progress> found_;  // at each of the vertices
    Vector<bool> doubtful_;
    Vector<Progress> best_;
    Vector<Amounts> sums_;     // beside found_
    Vector<Amounts> amounts_;  // beside best_
    Vector<RoadId> roads_;
};

}  // namespace tch
