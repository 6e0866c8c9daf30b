// Roads for visitors, as a change to the network, so that searches need no rules and no penalties for them.
//
// A trip has three runs, each of which may be empty: a first on such roads, one on public roads, and a last
// on such roads again. Each junction that they touch gets a vertex for each run, and a trip moves on to the
// next run for free, but never back. So a road for visitors has two copies, and the size stays linear. One
// that is for visitors at certain hours has a third copy among the public roads, behind a ban for those
// hours.
#pragma once

#include "network/closures.h"
#include "network/edges.h"
#include "network/traffic_rows.h"

namespace tch {

class NoThrough {
  public:
    // A row of traffic_sql. `edge` is an index among the edges, which say themselves what holds always.
    void add(uint32_t edge, Direction direction, Hours hours);

    // Whether any needs a week as the period.
    bool weekly() const { return weekly_; }
    // After the restrictions, whose copies of a junction are each split again.
    void apply(Network& network, const Edges& edges);

  private:
    struct Row {
        uint32_t edge;
        Direction direction;
        Hours hours;
    };

    Vector<Row> rows_;
    bool weekly_ = false;
};

}  // namespace tch
