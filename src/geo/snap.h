// Joining a point to the network: to the nearest edge, and to every other that lies there too. An edge's
// snap_factor makes it count as farther away.
#pragma once

#include "traffic/seeds.h"

namespace tch {

// A point as it was asked for.
struct Spot {
    XY point;
    std::optional<XY> heading = std::nullopt;  // a step in that direction
    double max_distance = never;               // metres
};

// Which edges a point may join. One that is not snappable it never does.
struct SnapFilter {
    uint32_t use = LineRecord::any_use;
    // An edge is passed over if incidents close it from this time on, without end. With `never`,
    // from any time on.
    Seconds closed_from = never;
};

struct Snap {
    // Of the nearest edge; among equally near ones, the lowest id.
    int64_t edge_id;
    double fraction;  // of the line's length, from the edge's source
    double distance;  // metres
    XY position;
    double passed_over;  // the distance to the road that counts as nearest, whether or not it could be joined

    // Of all the edges that lie at `place`, in each direction that they allow and that fits the heading.
    Seeds seeds;
    uint32_t uses;  // of any of them, as in LineRecord

    // The junction at the nearest edge's nearer end.
    Vertex nearer_end(const Image& image) const;
};

// Edges that pass within this many metres of each other lie at the same place there.
double snap_tolerance(const Frame& frame);

// The image must have lines. Without an `end`, the result has no seeds.
std::optional<Snap> snap(const Traffic& traffic, const Spot& spot, SnapFilter filter, std::optional<End> end);

}  // namespace tch
