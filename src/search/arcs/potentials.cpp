#include "search/arcs/potentials.h"

namespace tch {

Potentials::Potentials(const Image& image, std::span<const Seed> ends, bool backward,
                       std::optional<Window> during)
    : image_(image),
      backward_(backward),
      during_(during),
      functions_(std::make_unique<Functions>(image)),
      known_(image, -1) {
    for (const Seed& end : ends) {
        const size_t height = image.vertices[end.vertex].depth + 1;
        auto& [ancestors, down] = descents_.emplace_back(
            Descent{Vector<Vertex>(height), Vector<float>(height, SearchSpace::unreachable)});
        down.back() = 0;
        // The arcs that come down to a vertex start at its ancestors, so going up finds each one's time
        // before it is needed.
        for (Vertex v = end.vertex; v != no_vertex; v = image.vertices[v].parent) {
            const uint32_t depth = image.vertices[v].depth;
            ancestors[depth] = v;
            const ArcRange arcs = image.arcs_of(v, backward);
            for (ArcId a = arcs.begin; a < arcs.end; ++a)
                improve(down[image.arc_keys[a].depth()], a, down[depth]);
        }
    }
}

void Potentials::improve(float& best, ArcId arc, float rest) {
    float least = image_.arc_keys[arc].least();
    // The bound for the trip's own hours can only be higher, and costs more to read.
    if (rest + least >= best) return;
    // An arc without bounds is short, and its minimum will do.
    if (during_ && image_.arc_keys[arc].has_bounds())
        least = std::max(least, static_cast<float>(functions_->arcs.least(arc, *during_)));
    best = std::min(best, rest + least);
}

// The better of `least` and the arcs up to the ancestors.
float Potentials::by_arcs(ArcRange arcs, const float* above, float least) {
    if (!during_)
        return std::min(least, scans_.least_sum(&image_.arc_keys[arcs.begin], arcs.end - arcs.begin, above));
    // The most promising arc first, which spares most others their bounds.
    ArcId likely = arcs.end;
    float hope = least;
    for (ArcId a = arcs.begin; a < arcs.end; ++a) {
        const float estimate = image_.arc_keys[a].least() + above[image_.arc_keys[a].depth()];
        likely = estimate < hope ? a : likely;
        hope = std::min(hope, estimate);
    }
    if (likely == arcs.end) return least;
    improve(least, likely, above[image_.arc_keys[likely].depth()]);
    for (ArcId a = arcs.begin; a < arcs.end && least > hope; ++a)
        if (a != likely) improve(least, a, above[image_.arc_keys[a].depth()]);
    return least;
}

// A best route turns down here, or climbs an arc to an ancestor.
float Potentials::solve(Vertex v, uint32_t depth, const float* above) {
    float least = SearchSpace::unreachable;
    for (const auto& [ancestors, down] : descents_)
        if (depth < down.size() && ancestors[depth] == v) least = std::min(least, down[depth]);
    return by_arcs(image_.arcs_of(v, !backward_), above, least);
}

}  // namespace tch
