#include "query/potentials.h"

namespace tch {

Potentials::Potentials(const Image& image, Vertex target, bool backward)
    : image_(image),
      backward_(backward),
      pages_(image.vertex_count() / page_size + 1),
      above_target_(image.vertices[target].depth + 1),
      down_(above_target_.size(), SearchSpace::unreachable) {
    down_.back() = 0;
    for (Vertex v = target; v != no_vertex; v = image.vertices[v].parent) {
        const uint32_t depth = image.vertices[v].depth;
        above_target_[depth] = v;
        const SearchSpace::Arcs arcs = SearchSpace::arcs_of(image, v, backward);
        for (ArcId a = arcs.begin; a < arcs.end; ++a)
            down_[image.arc_depths[a]] =
                std::min(down_[image.arc_depths[a]], down_[depth] + image.arc_minima[a]);
    }
}

// Climbs until it meets the last path, and comes down again.
void Potentials::work_out(Vertex v) {
    const uint32_t own = image_.vertices[v].depth;
    path_.resize(own + 1, no_vertex);
    on_path_.resize(own + 1);
    uint32_t first = own + 1;
    for (; v != no_vertex && path_[first - 1] != v; v = image_.vertices[v].parent) path_[--first] = v;
    for (uint32_t depth = first; depth <= own; ++depth) {
        float& result = known(path_[depth]);
        if (std::isnan(result)) {
            float least = depth < down_.size() && above_target_[depth] == path_[depth]
                              ? down_[depth]
                              : SearchSpace::unreachable;
            const SearchSpace::Arcs arcs = SearchSpace::arcs_of(image_, path_[depth], !backward_);
            for (ArcId a = arcs.begin; a < arcs.end; ++a)
                least = std::min(least, image_.arc_minima[a] + on_path_[image_.arc_depths[a]]);
            result = least;
        }
        on_path_[depth] = result;
    }
}

}  // namespace tch
