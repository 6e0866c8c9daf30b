// Exact arrivals from one source at many targets: a row of a matrix.
//
// The ways down to all targets are merged into one graph (selection.h). So a vertex above many targets is
// timed once, and the unpacker's memory is shared by all cells. As for a single trip, a sweep gives lower
// bounds, and only what leads to a target is unpacked. It prepares nothing else, so it suits a few rows. Many
// are quicker by sweep.h.
#pragma once

#include "search/arcs/unpacker.h"
#include "search/rows/selection.h"
#include "traffic/incidents.h"

namespace tch {

template <class Mode>
class OneToMany {
  public:
    // Targets may repeat.
    OneToMany(const Image& image, std::span<const Vertex> targets);

    // One for each target, by the best of the sources, until the next call. If not exact, each may be off by
    // allowed_error().
    std::span<const Progress> row(std::span<const Selection::Source> sources, bool exact);
    std::span<const Progress> row(Vertex source, Progress leaving, bool exact) {
        return row(std::array{Selection::Source{source, leaving}}, exact);
    }
    // Whether the route to a target, in the last row, may have an incident on it. The row
    // must have been exact.
    bool touches(size_t target, Incidents& incidents) {
        return touches_node(selection_.node_of(target), incidents);
    }
    // These two are for the modes that measure. Each is of the route to a target that the last row reached.
    // Its sums may be in doubt.
    Amounts amounts(size_t target);
    // In the order of the trip, perhaps with loops.
    void list_roads(size_t target, Vector<RoadId>& out);

  private:
    static constexpr uint32_t none = UINT32_MAX;

    using Arc = Selection::Arc;

    const Lists<Arc>& into() const { return selection_.into(); }
    void settle(Node node);
    Seconds latest(Node node);
    Progress resolve(Node node);
    Progress answer(Node node, bool exact);
    bool touches_node(Node node, Incidents& incidents);

    const Image& image_;
    typename Mode::Counter counter_;
    Unpacker<Mode> unpacker_;
    Selection selection_;

    // Of the last row, by node.
    Seconds departure_ = 0;
    Vector<Seconds> earliest_;
    Vector<Seconds> latest_;
    Vector<uint32_t> best_;  // the arc that gave the lower bound, and then the exact arrival
    Vector<Progress> exact_;
    Vector<Progress> row_;
    Vector<std::optional<bool>> touched_;
    bool on_roads_ = false;  // the last row gave up on the hierarchy
    std::optional<Odometer> odometer_;
};

}  // namespace tch
