#include "search/rows/selection.h"

#include "base/checkpoint.h"
#include "base/containers/scratch_map.h"

namespace tch {

Selection::Selection(const Image& image, std::span<const Vertex> targets, bool backward)
    : image_(image), backward_(backward), targets_(targets.begin(), targets.end()) {
    // A route comes down to a target through its ancestors alone.
    ScratchMap<Node> nodes;
    for (const Vertex target : targets)
        for (Vertex v = target; v != no_vertex && nodes.find(v) == nullptr; v = image_.vertices[v].parent) {
            checkpoint(selected_.size());
            nodes.set(v, 0);
            selected_.push_back(v);
        }
    cancellable_sort(selected_, std::greater<>());

    // Ranks are a post-order, so going down them, a vertex's ancestors are the latest seen at each depth.
    Vector<Node> at_depth(most_height);
    for (const Vertex v : selected_) {
        checkpoint();
        const Node node = into_.size();
        into_.items.push_back({0, no_arc, free_step});
        const ArcRange arcs = image_.arcs_of(v, backward_);
        for (ArcId a = arcs.begin; a < arcs.end; ++a)
            if (const Node from = at_depth[image_.arc_keys[a].depth()]; from < node)
                into_.items.push_back({from, image_.arc_keys[a].least(), a});
        into_.close_list();
        at_depth[image_.vertices[v].depth] = node;
        nodes.set(v, node);
    }
    for (const Vertex target : targets) target_nodes_.push_back(*nodes.find(target));
}

void Selection::climb(Vertex source) {
    // Takes the last source's way up away again.
    for (const Node node : joined_) into_[node][0] = {0, no_arc, free_step};
    joined_.clear();
    into_.first.resize(selected_.size() + 1);
    into_.items.resize(into_.first.back());

    const auto first = static_cast<Node>(selected_.size());
    const uint32_t height = image_.vertices[source].depth;
    const Lists<Arc> up = Lists<Arc>::collect(height + 1, [&](auto add) {
        for (Vertex v = source; v != no_vertex; v = image_.vertices[v].parent) {
            const ArcRange arcs = image_.arcs_of(v, !backward_);
            const Node from = first + height - image_.vertices[v].depth;
            for (ArcId a = arcs.begin; a < arcs.end; ++a)
                add(height - image_.arc_keys[a].depth(), {from, image_.arc_keys[a].least(), a});
        }
    });
    for (Vertex v = source; v != no_vertex; v = image_.vertices[v].parent) {
        const uint32_t step = height - image_.vertices[v].depth;
        into_.items.insert(into_.items.end(), up[step].begin(), up[step].end());
        into_.close_list();
        // Where the way up passes a selected vertex, a route may turn down.
        const auto at = std::lower_bound(selected_.begin(), selected_.end(), v, std::greater<>());
        if (at == selected_.end() || *at != v) continue;
        joined_.push_back(static_cast<Node>(at - selected_.begin()));
        into_[joined_.back()][0] = {first + step, 0, free_step};
    }
}

// Every node comes after those that lead to it, so one pass from the last finds them all.
std::span<const Node> Selection::leading_to_targets(std::span<const Node> from,
                                                    std::span<const Seconds> arrivals) {
    wanted_.assign(into_.size(), 0);
    for (const Node node : target_nodes_) wanted_[node] = arrivals[node] != never ? 1 : 0;
    leading_.resize(selected_.size() + 1);
    size_t count = 0;
    for (Node node = source(); node-- > 0;) {
        leading_[count] = node;
        count += wanted_[node];
        wanted_[from[node]] |= wanted_[node];
    }
    return std::span(leading_).first(count);
}

}  // namespace tch
