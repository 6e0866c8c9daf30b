#include "search/rows/selection.h"

#include "base/checkpoint.h"
#include "base/containers/scratch_map.h"

namespace tch {

Selection::Selection(const Image& image, std::span<const Vertex> targets, bool backward)
    : image_(image), backward_(backward), targets_(targets.begin(), targets.end()) {
    // A route comes down to a target through its ancestors alone.
    ScratchMap<Node> nodes;
    for (const Vertex target : targets) __builtin_prefetch(&image_.vertices[target]);
    size_t arc_count = 0;
    for (const Vertex target : targets)
        for (Vertex v = target; v != no_vertex && nodes.find(v) == nullptr; v = image_.vertices[v].parent) {
            checkpoint(selected_.size());
            nodes.set(v, 0);
            selected_.push_back(v);
            const ArcRange arcs = image_.arcs_of(v, backward_);
            arc_count += 1 + arcs.end - arcs.begin;
        }
    cancellable_sort(selected_, std::greater<>());

    // Ranks are a post-order, so going down them, a vertex's ancestors are the latest seen at each depth.
    constexpr size_t ahead = 8;
    // With room for seeds and the ways up.
    into_.items.reserve(arc_count + arc_count / 4 + 2 * size_t{most_height});
    for (const Vertex v : selected_) {
        checkpoint();
        const Node node = into_.size();
        if (node + 2 * ahead < selected_.size()) {
            __builtin_prefetch(&image_.vertices[selected_[node + 2 * ahead]]);
            __builtin_prefetch(&image_.arc_keys[image_.arcs_of(selected_[node + ahead], backward_).begin]);
        }
        into_.items.push_back({0, no_arc, free_step});
        const ArcRange arcs = image_.arcs_of(v, backward_);
        for (ArcId a = arcs.begin; a < arcs.end; ++a)
            if (const Node from = at_depth_[image_.arc_keys[a].depth()]; from < node)
                into_.items.push_back({from, image_.arc_keys[a].least(), a});
        into_.close_list();
        at_depth_[image_.vertices[v].depth] = node;
    }
    for (const Vertex target : targets)
        target_nodes_.push_back(static_cast<Node>(
            std::ranges::lower_bound(selected_, target, std::greater<>()) - selected_.begin()));
    first_source_ = into_.size();
}

Node Selection::add_node(std::span<const Arc> arcs) {
    into_.items.insert(into_.items.end(), arcs.begin(), arcs.end());
    into_.close_list();
    return first_source_++;
}

void Selection::climb(std::span<const Source> sources) {
    // Takes the last row's way up away again.
    for (const Node node : joined_) into_[node][0] = {0, no_arc, free_step};
    joined_.clear();
    into_.first.resize(first_source_ + size_t{1});
    into_.items.resize(into_.first.back());

    lowest_.clear();
    for (const Source& source : sources) {
        into_.close_list();
        lowest_.push_back(source.vertex);
    }
    cancellable_sort(lowest_);
    // In a post-order, an ancestor that is not below the next source is that one's ancestor too.
    way_.clear();
    for (size_t i = 0; i < lowest_.size(); ++i) {
        const Vertex next = i + 1 < lowest_.size() ? lowest_[i + 1] : no_vertex;
        for (Vertex v = lowest_[i]; v < next; v = image_.vertices[v].parent) way_.push_back(v);
    }

    const Node first = into_.size();
    const Lists<Arc> up = Lists<Arc>::collect(way_.size(), [&](auto add) {
        for (Node i = 0; i < sources.size(); ++i)
            add(std::ranges::lower_bound(way_, sources[i].vertex) - way_.begin(),
                {first_source() + i, 0, free_step});
        for (auto step = static_cast<Node>(way_.size()); step-- > 0;) {
            const ArcRange arcs = image_.arcs_of(way_[step], !backward_);
            for (ArcId a = arcs.begin; a < arcs.end; ++a)
                if (const Node to = at_depth_[image_.arc_keys[a].depth()]; to > step && to < way_.size())
                    add(to, {first + step, image_.arc_keys[a].least(), a});
            at_depth_[image_.vertices[way_[step]].depth] = step;
        }
    });
    for (Node step = 0; step < way_.size(); ++step) {
        const Vertex v = way_[step];
        into_.items.insert(into_.items.end(), up[step].begin(), up[step].end());
        into_.close_list();
        // Where the way up passes a selected vertex, a route may turn down.
        const auto at = std::lower_bound(selected_.begin(), selected_.end(), v, std::greater<>());
        if (at == selected_.end() || *at != v) continue;
        joined_.push_back(static_cast<Node>(at - selected_.begin()));
        into_[joined_.back()][0] = {first + step, 0, free_step};
    }
}

}  // namespace tch
