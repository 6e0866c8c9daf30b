// Trips from any place to a fixed set of them, which share their work: the rows or columns of a matrix.
#pragma once

#include "search/one_to_many.h"
#include "traffic/seeds.h"

namespace tch {

// With fewer ends than this, single searches are quicker: each can aim at its own.
size_t fewest_to_share(const Traffic& traffic);

// Forward, the fixed ones are destinations. Backward they are origins, and times are as in mode.h.
template <class Mode>
class RowSearch {
  public:
    // The ends must outlive it.
    RowSearch(const Traffic& traffic, std::span<const Seeds> ends, Seconds start);

    // One for each end, until the next call. If not exact, each may be off by allowed_error().
    std::span<const Progress> from(const Seeds& place, bool exact);

  private:
    void on_roads();
    void finish(std::span<const Progress> at_vertices);

    Traffic traffic_;
    std::span<const Seeds> ends_;
    Seconds start_;
    Vector<Vertex> vertices_;  // of all the ends' seeds, in order
    std::optional<OneToMany<Mode>> on_hierarchy_;
    Vector<Start> starts_;
    Vector<Progress> best_;
};

}  // namespace tch
