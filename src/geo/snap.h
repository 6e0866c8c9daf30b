// Joining a point to the nearest edge.
#pragma once

#include "traffic/seeds.h"

namespace tch {

struct Snap {
    uint32_t line;
    int64_t edge_id;
    double fraction;  // of the line's length, from the edge's source
    double distance;  // metres
    XY place;

    // The junction at the edge's nearer end.
    Vertex nearer_end(const Image& image) const;
    // Fractions 0 and 1 are the junctions themselves.
    Seeds seeds(const Image& image, End end) const;
};

// Among the edges with a use (see LineRecord); of equally near ones, the lowest id. The image must have
// lines.
std::optional<Snap> snap(const Image& image, XY point, double max_distance,
                         uint32_t use = LineRecord::any_use);

// One end of a trip between points.
struct Site {
    Site() = default;
    Site(const Image& image, XY point, double max_distance, End end);

    std::optional<Snap> nearest;
    // The nearest on an edge that is joined to the network's core, if that is another one.
    std::optional<Snap> joined;

    const Snap& fallback() const { return joined ? *joined : *nearest; }
};

// Returns attempt(from, to) for the nearest edges or, if that gives no value because one of them leads
// nowhere, for the nearest that do.
template <class Attempt>
auto between_sites(const Site& from, const Site& to, Attempt attempt)
    -> decltype(attempt(*from.nearest, *to.nearest)) {
    if (!from.nearest || !to.nearest) return std::nullopt;
    auto result = attempt(*from.nearest, *to.nearest);
    if (result || (!from.joined && !to.joined)) return result;
    return attempt(from.fallback(), to.fallback());
}

}  // namespace tch
