#include "contract/order/separator.h"

#include <array>

namespace tch {
namespace {

constexpr Vertex from_source = no_vertex - 1;
constexpr uint32_t every_round = UINT32_MAX;

// The share of the vertices in the source, and in the sink, at each stage.
constexpr std::array end_shares{0.15, 0.25, 0.33, 0.40, 0.46};

// Pairs of landmarks, most promising first. Large cells shape every query, and try them all.
constexpr std::array<std::pair<size_t, size_t>, SeparatorFinder::most_axes> axes{
    {{0, 1}, {2, 3}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {4, 5}, {4, 0}, {5, 1}, {4, 2}, {5, 3}, {4, 1}}};

size_t axis_count(size_t vertices) { return vertices < 200 ? 3 : vertices < 3000 ? 6 : axes.size(); }

// Lower is better: a cut may be larger by as much as its sides are more even.
double score(size_t cut, double one_side, double other_side) {
    return static_cast<double>(cut) / ((one_side + 0.5) * (other_side + 0.5));
}

}  // namespace

const SeparatorFinder::Cut& SeparatorFinder::find(const Graph& graph, size_t share, size_t shares) {
    graph_ = &graph;
    queue_.resize(graph.size());
    spent_in_.assign(graph.size(), 0);
    round_ = 0;
    best_.score = never;
    const size_t count = axis_count(graph.size());
    find_landmarks(count > 6 ? 6 : 4);
    for (size_t i = share; i < count; i += shares) {
        current_axis_ = i;
        lay_out(landmark_hops_[axes.at(i).first], landmark_hops_[axes.at(i).second]);
        cut_along_axis();
    }
    return best_;
}

// Each landmark is the vertex farthest from those before it.
void SeparatorFinder::find_landmarks(size_t count) {
    if (landmark_hops_.size() < count) landmark_hops_.resize(count);
    hops_from(0, nearest_landmark_);
    for (size_t i = 0; i < count; ++i) {
        const auto farthest = std::max_element(nearest_landmark_.begin(), nearest_landmark_.end());
        Vector<int32_t>& hops = landmark_hops_[i];
        hops_from(static_cast<Vertex>(farthest - nearest_landmark_.begin()), hops);
        for (size_t v = 0; v < hops.size(); ++v)
            nearest_landmark_[v] = i == 0 ? hops[v] : std::min(nearest_landmark_[v], hops[v]);
    }
}

void SeparatorFinder::hops_from(Vertex start, Vector<int32_t>& hops) {
    hops.assign(graph_->size(), -1);
    hops[start] = 0;
    queue_[0] = start;
    for (size_t next = 0, end = 1; next < end; ++next) {
        checkpoint(next);
        const Vertex v = queue_[next];
        for (const Vertex w : (*graph_)[v]) {
            if (hops[w] >= 0) continue;
            hops[w] = hops[v] + 1;
            queue_[end++] = w;
        }
    }
}

// A counting sort by the difference in hops.
void SeparatorFinder::lay_out(const Vector<int32_t>& near, const Vector<int32_t>& far) {
    const Vertex n = graph_->size();
    int32_t least = 0;
    int32_t most = 0;
    for (Vertex v = 0; v < n; ++v) {
        least = std::min(least, near[v] - far[v]);
        most = std::max(most, near[v] - far[v]);
    }
    const auto key = [&](Vertex v) { return static_cast<size_t>(near[v] - far[v] - least); };
    counts_.assign(static_cast<size_t>(most - least) + 2, 0);
    for (Vertex v = 0; v < n; ++v) ++counts_[key(v) + 1];
    std::partial_sum(counts_.begin(), counts_.end(), counts_.begin());
    axis_.resize(n);
    position_.resize(n);
    for (Vertex v = 0; v < n; ++v) {
        position_[v] = counts_[key(v)]++;
        axis_[position_[v]] = v;
    }
}

void SeparatorFinder::cut_along_axis() {
    const double n = graph_->size();
    feeder_.assign(graph_->size(), no_vertex);
    visits_.assign(graph_->size(), {});
    size_t flow = 0;
    for (const double share : end_shares) {
        const size_t ends = std::max<size_t>(1, static_cast<size_t>(share * n));
        list_roots(ends);
        for (size_t found = 1; found > 0; flow += found) {
            if (score(flow, n / 2, n / 2) >= best_.score) return;
            found = augment(ends);
        }
        consider_cut(flow, ends - roots_.size());
    }
}

// A source that carries no flow and has only sources around it leads nowhere, so searches leave it out.
void SeparatorFinder::list_roots(size_t ends) {
    roots_.clear();
    // Those nearest the sink first.
    for (size_t i = ends; i-- > 0;) {
        checkpoint(i);
        const Vertex v = axis_[i];
        const std::span<const Vertex> around = (*graph_)[v];
        visits_[v] = {every_round, from_source, v};
        if (feeder_[v] != no_vertex ||
            std::any_of(around.begin(), around.end(), [&](Vertex w) { return position_[w] >= ends; }))
            roots_.push_back(v);
    }
}

// One breadth-first search from all sources at once. Its trees are disjoint, so each may carry a path.
// Returns how many did. If none did, queue_ holds the entrances on the source's side of a minimum cut.
size_t SeparatorFinder::augment(size_t ends) {
    const Graph& graph = *graph_;
    const uint32_t round = ++round_;
    const size_t first_sink = graph.size() - ends;
    std::copy(roots_.begin(), roots_.end(), queue_.begin());
    size_t end = roots_.size();
    size_t found = 0;
    for (size_t next = 0; next < end; ++next) {
        checkpoint(next);
        const Vertex entered = queue_[next];
        const Vertex root = visits_[entered].root;
        const Vertex exit = exit_after(entered);
        if (exit == from_source || spent_in_[root] == round) continue;
        if (position_[exit] >= first_sink) {
            push_flow(entered);
            spent_in_[root] = round;
            ++found;
            continue;
        }
        const auto enter = [&](Vertex w) {
            if (visits_[w].round >= round) return;
            visits_[w] = {round, entered, root};
            queue_[end++] = w;
        };
        for (const Vertex w : graph[exit]) enter(w);
        if (exit != entered) enter(exit);
    }
    queued_ = end;
    return found;
}

void SeparatorFinder::push_flow(Vertex entered) {
    for (Vertex before = visits_[entered].before; before != from_source; before = visits_[entered].before) {
        const Vertex exit = exit_after(before);
        feeder_[entered] = exit == entered ? no_vertex : exit;
        entered = before;
    }
    feeder_[entered] = from_source;
}

// The cut is the vertices whose entrance was reached and whose exit was not.
void SeparatorFinder::consider_cut(size_t cut_size, size_t left_out) {
    const double value = score(cut_size, static_cast<double>(queued_ + left_out - cut_size),
                               static_cast<double>(graph_->size() - queued_ - left_out));
    if (value >= best_.score) return;
    best_.score = value;
    const uint32_t left = ++round_;
    const std::span<const Vertex> reached(queue_.data(), queued_);
    for (const Vertex v : reached)
        if (exit_after(v) != from_source) visits_[exit_after(v)].round = left;
    best_.axis = current_axis_;
    best_.vertices.clear();
    for (const Vertex v : reached)
        if (visits_[v].round != left) best_.vertices.push_back(v);
}

}  // namespace tch
