#include "search/rows/one_to_many.h"

#include "base/invariant.h"
#include "search/roads/dijkstra.h"
#include "search/trip/arrival.h"

namespace tch {
namespace {

// The window's tables cost about this many rows.
constexpr size_t rows_before_window = 4;
// The window is this much longer than the longest trip so far.
constexpr double window_reserve = 1.3;
constexpr float no_arc = SearchSpace::unreachable;

}  // namespace

template <class Mode>
OneToMany<Mode>::OneToMany(const Image& image, std::span<const Vertex> targets, Seconds departure)
    : image_(image),
      unpacker_(image, counter_),
      departure_(departure),
      targets_(targets.begin(), targets.end()),
      row_(targets.size()) {
    select(targets);
    if (Mode::keeps_trail) odometer_.emplace(image);
}

template <class Mode>
void OneToMany<Mode>::select(std::span<const Vertex> targets) {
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
        const ArcRange arcs = image_.arcs_of(v, Mode::backward);
        for (ArcId a = arcs.begin; a < arcs.end; ++a)
            if (const Node from = at_depth[image_.arc_keys[a].depth()]; from < node)
                into_.items.push_back({from, image_.arc_keys[a].least(), a});
        into_.close_list();
        at_depth[image_.vertices[v].depth] = node;
        nodes.set(v, node);
    }
    for (const Vertex target : targets) target_nodes_.push_back(*nodes.find(target));
}

// Replaces the nodes of the way up, and their steps into the selection.
template <class Mode>
void OneToMany<Mode>::climb(Vertex source) {
    for (const Node node : joined_) into_[node][0] = {0, no_arc, free_step};
    joined_.clear();
    into_.first.resize(selected_.size() + 1);
    into_.items.resize(into_.first.back());

    const auto first = static_cast<Node>(selected_.size());
    const uint32_t height = image_.vertices[source].depth;
    const Lists<Arc> up = Lists<Arc>::collect(height + 1, [&](auto add) {
        for (Vertex v = source; v != no_vertex; v = image_.vertices[v].parent) {
            const ArcRange arcs = image_.arcs_of(v, !Mode::backward);
            const Node from = first + height - image_.vertices[v].depth;
            for (ArcId a = arcs.begin; a < arcs.end; ++a)
                add(height - image_.arc_keys[a].depth(), {from, image_.arc_keys[a].least(), a});
        }
    });
    for (Vertex v = source; v != no_vertex; v = image_.vertices[v].parent) {
        const uint32_t step = height - image_.vertices[v].depth;
        into_.items.insert(into_.items.end(), up[step].begin(), up[step].end());
        into_.close_list();
        const auto at = std::lower_bound(selected_.begin(), selected_.end(), v, std::greater<>());
        if (at == selected_.end() || *at != v) continue;
        joined_.push_back(static_cast<Node>(at - selected_.begin()));
        into_[joined_.back()][0] = {first + step, 0, free_step};
    }
}

template <class Mode>
void OneToMany<Mode>::fit_window() {
    // Trips of more than a period gain nothing from a window.
    if (++row_count_ <= rows_before_window || longest_ > image_.period()) return window_.reset();
    if (window_ && departure_ + longest_ <= window_->window().to) return;
    Vector<ArcId> arcs(into_.first[selected_.size()]);
    for (size_t i = 0; i < arcs.size(); ++i) arcs[i] = into_.items[i].id;
    window_.emplace(image_, Mode::backward,
                    Window{just_before(departure_), departure_ + window_reserve * longest_ + 1}, arcs);
    if (Mode::keeps_trail) routes_.emplace(image_, *window_, *odometer_);
}

template <class Mode>
std::span<const Progress> OneToMany<Mode>::row(Vertex source, Progress leaving, bool exact) {
    checkpoint();
    exact = exact || image_.has_own_functions();
    fit_window();
    climb(source);
    const auto start = static_cast<Node>(selected_.size());
    earliest_.assign(into_.size(), never);
    runner_up_.assign(into_.size(), -never);
    best_.assign(into_.size(), none);
    exact_.assign(into_.size(), {});
    if (!exact) latest_.assign(into_.size(), never);
    positions_.resize(window_ ? start : 0);
    best_from_.resize(positions_.size());
    earliest_[start] = just_before(leaving.time);
    exact_[start] = leaving;
    touched_.clear();
    on_roads_ = false;
    try {
        unpacker_.start_trip();
        // The way up, then the selection from the top: each node comes after all that have arcs into it.
        for (Node node = start + 1; node < into_.size(); ++node) settle(node);
        for (Node node = 0; node < start; ++node) window_ ? settle_by_table(node) : settle(node);
        if (window_ && exact) resolve_likely();
        for (size_t i = 0; i < row_.size(); ++i) row_[i] = answer(target_nodes_[i], exact);
    } catch (const TooMuchUnpacking&) {
        on_roads_ = true;
        Dijkstra search(image_, Mode::backward);
        search.add_source(source, leaving);
        for (size_t i = 0; i < row_.size(); ++i) row_[i] = search.reach(targets_[i]);
    }
    for (const Progress& found : row_)
        if (found.time != never) longest_ = std::max(longest_, found.time - departure_);
    return row_;
}

// A lower bound on a node's arrival: the least over its arcs. The one with the best least time is evaluated
// first. Evaluating only raises a bound, so another is evaluated only if its least time is still lower.
template <class Mode>
void OneToMany<Mode>::settle(Node node) {
    checkpoint(node);
    const Arc* arcs = into_.items.data();
    const Seconds* known = earliest_.data();
    const uint32_t begin = into_.first[node];
    const uint32_t end = into_.first[node + 1];
    uint32_t first = none;
    Seconds earliest = never;
    for (uint32_t i = begin; i < end; ++i) {
        const Seconds estimate = known[arcs[i].from] + arcs[i].least;
        first = estimate < earliest ? i : first;
        earliest = std::min(earliest, estimate);
    }
    if (first == none) return;
    earliest =
        std::max(earliest, unpacker_.template bound<Side::lower>(arcs[first].id, known[arcs[first].from]));
    best_[node] = first;
    for (uint32_t i = begin; i < end; ++i) {
        const Seconds estimate = known[arcs[i].from] + arcs[i].least;
        if (estimate >= earliest || i == first) continue;
        const Seconds other =
            std::max(estimate, unpacker_.template bound<Side::lower>(arcs[i].id, known[arcs[i].from]));
        if (other >= earliest) continue;
        earliest = other;
        best_[node] = i;
    }
    earliest_[node] = earliest;
}

// The same from the window's samples, which are so cheap that every arc is read. That also gives the
// runner-up.
template <class Mode>
void OneToMany<Mode>::settle_by_table(Node node) {
    checkpoint(node);
    const Arc* arcs = into_.items.data();
    const RowWindow& window = *window_;
    const RowWindow::Position* positions = positions_.data();
    uint32_t best = into_.first[node];
    Seconds earliest = arcs[best].least == no_arc ? never : earliest_[arcs[best].from];
    Seconds runner_up = never;
    for (uint32_t i = best + 1, end = into_.first[node + 1]; i < end; ++i) {
        const Seconds other = window.earliest(i, positions[arcs[i].from]);
        best = other < earliest ? i : best;
        runner_up = std::min(runner_up, std::max(earliest, other));
        earliest = std::min(earliest, other);
    }
    best_[node] = best;
    best_from_[node] = arcs[best].from;
    earliest_[node] = earliest;
    runner_up_[node] = runner_up;
    positions_[node] = window.position(earliest);
}

// The nodes that lead to a target by their most promising arcs, from the top. Knowing them beforehand lets
// their functions be fetched while others are worked on.
template <class Mode>
void OneToMany<Mode>::resolve_likely() {
    constexpr size_t ahead = 8;
    wanted_.assign(into_.size(), 0);
    for (const Node node : target_nodes_) wanted_[node] = earliest_[node] != never ? 1 : 0;
    likely_.resize(selected_.size() + 1);
    size_t count = 0;
    for (auto node = static_cast<Node>(selected_.size()); node-- > 0;) {
        likely_[count] = node;
        count += wanted_[node];
        wanted_[best_from_[node]] |= wanted_[node];
    }
    for (size_t i = count; i-- > 0;) {
        if (i >= 2 * ahead) window_->fetch_use(best_[likely_[i - 2 * ahead]]);
        if (i >= ahead)
            window_->fetch_corners(best_[likely_[i - ahead]], earliest_[best_from_[likely_[i - ahead]]]);
        resolve(likely_[i]);
    }
}

template <class Mode>
Progress OneToMany<Mode>::answer(Node node, bool exact) {
    if (earliest_[node] == never) return {};
    if (!exact)
        if (const std::optional<Seconds> time =
                estimate<Mode>(image_, departure_, {earliest_[node], latest(node)}))
            return {*time};
    return resolve(node);
}

// An upper bound on a node's arrival, along the arcs that gave the lower bounds.
template <class Mode>
Seconds OneToMany<Mode>::latest(Node node) {
    if (best_[node] == none) return just_after(exact_[node].time);
    const Arc arc = into_.items[best_[node]];
    if (latest_[node] == never)
        latest_[node] = unpacker_.template bound<Side::upper>(arc.id, latest(arc.from));
    return latest_[node];
}

template <class Mode>
void OneToMany<Mode>::improve(uint32_t index, Progress at, Progress& best) {
    const ArcId arc = into_.items[index].id;
    if (!window_) return unpacker_.improve(arc, at, best);
    const size_t slot = window_->slot_of(index, arc);
    const std::optional<Progress> left = window_->cross(slot, arc, at);
    if (!left) return unpacker_.improve(arc, at, best);
    if (!(left->time < best.time)) return;
    best = *left;
    if constexpr (Mode::keeps_trail)
        best.trail =
            unpacker_.trail().start_with(unpacker_.trail().amounts(at, *odometer_) +
                                         routes_->at(slot, arc, Mode::backward ? -best.time : at.time));
}

template <class Mode>
Amounts OneToMany<Mode>::amounts(size_t target) {
    return on_roads_ || may_have_waited<Mode>(row_[target])
               ? in_doubt
               : unpacker_.trail().amounts(row_[target], *odometer_);
}

template <class Mode>
void OneToMany<Mode>::list_roads(size_t target, Vector<RoadId>& out) try {
    TCH_ASSERT(!window_);
    out.clear();
    if (!on_roads_) unpacker_.list_roads(row_[target], out, Mode::backward);
    if (!Mode::backward) std::reverse(out.begin(), out.end());
} catch (const TooMuchUnpacking&) {
    throw_internal("shortcuts unpack without end");
}

template <class Mode>
Progress OneToMany<Mode>::resolve(Node node) {
    if (exact_[node].time != never) return exact_[node];
    const Arc* arcs = into_.items.data();
    const auto lower = [&](uint32_t i, Seconds entered) {
        if (window_ && node < selected_.size() && arcs[i].id != free_step)
            return window_->earliest(i, window_->position(entered));
        return unpacker_.template bound<Side::lower>(arcs[i].id, entered);
    };
    Progress best;
    const uint32_t likely = best_[node];
    improve(likely, resolve(arcs[likely].from), best);
    // On the way up a bound counts only upward paths, and the unpacker may remember a quicker one from above.
    TCH_ASSERT(node >= selected_.size() || best.time >= earliest_[node] - exactness ||
               image_.summary().exact == 0 ||
               best.time > (Mode::backward ? -image_.known().from : image_.known().to));
    // No other arc's lower bound is under what the most promising one really achieves.
    if (runner_up_[node] >= best.time) return exact_[node] = best;
    for (uint32_t i = into_.first[node]; i < into_.first[node + 1]; ++i) {
        const Arc arc = arcs[i];
        // Ever closer and dearer lower bounds: the least time, the arc's bound, and both from the exact
        // entry.
        if (earliest_[arc.from] + arc.least >= best.time || i == likely) continue;
        if (exact_[arc.from].time == never && lower(i, earliest_[arc.from]) >= best.time) continue;
        const Progress at = resolve(arc.from);
        const Seconds before = best.time;
        if (at.time + arc.least < before && lower(i, just_before(at.time)) < before) improve(i, at, best);
        if (best.time < before) best_[node] = i;
    }
    return exact_[node] = best;
}

template <class Mode>
bool OneToMany<Mode>::touches_node(Node node, Incidents& incidents) {
    if (on_roads_ || best_[node] == none || earliest_[node] == never) return on_roads_;
    touched_.resize(into_.size());
    if (touched_[node]) return touched_[node].value_or(true);
    // The unpacker may have given an arc the result of a rival with which it shares roads, so each counts
    // that could be as quick.
    const Seconds limit = just_after(exact_[node].time);
    const auto touched = [&](const Arc& arc) {
        const Seconds entered = exact_[arc.from].time;
        return entered + arc.least <= limit &&
               unpacker_.template bound<Side::lower>(arc.id, just_before(entered)) <= limit &&
               (touches_node(arc.from, incidents) ||
                (arc.id != free_step && incidents.touch(image_.arc(arc.id).expansion)));
    };
    const bool found = std::ranges::any_of(into_[node], touched);
    touched_[node] = found;
    return found;
}

template class OneToMany<Forward>;
template class OneToMany<Backward>;
template class OneToMany<Measured>;
template class OneToMany<MeasuredBackward>;

}  // namespace tch
