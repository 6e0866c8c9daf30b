#include "search/rows/one_to_many.h"

#include "base/invariant.h"
#include "search/roads/dijkstra.h"
#include "search/trip/arrival.h"

namespace tch {

template <class Mode>
OneToMany<Mode>::OneToMany(const Image& image, std::span<const Vertex> targets)
    : image_(image),
      unpacker_(image, counter_),
      selection_(image, targets, Mode::backward),
      row_(targets.size()) {
    if (Mode::keeps_trail) odometer_.emplace(image);
}

template <class Mode>
std::span<const Progress> OneToMany<Mode>::row(std::span<const Selection::Source> sources, bool exact) {
    checkpoint();
    exact = exact || image_.kind() != ImageKind::atch;
    selection_.climb(sources);
    const Node start = selection_.first_source();
    earliest_.assign(into().size(), never);
    best_.assign(into().size(), none);
    exact_.assign(into().size(), {});
    if (!exact) latest_.assign(into().size(), never);
    touched_.clear();
    on_roads_ = false;
    unpacker_.start_trip();
    Node up = start;
    for (const Selection::Source& source : sources) {
        departure_ = up == start ? source.at.time : std::min(departure_, source.at.time);
        earliest_[up] = just_before(source.at.time);
        exact_[up] = source.at;
        if (source.amounts) exact_[up].trail = unpacker_.trail().start_with(*source.amounts);
        ++up;
    }
    try {
        // The way up, then the selection from the top: each node comes after all that have arcs into it.
        for (Node node = up; node < into().size(); ++node) settle(node);
        for (Node node = 0; node < start; ++node) settle(node);
        for (size_t i = 0; i < row_.size(); ++i) row_[i] = answer(selection_.node_of(i), exact);
    } catch (const TooMuchUnpacking&) {
        // One search of all roads is the most that a row can cost.
        on_roads_ = true;
        Dijkstra search(image_, Mode::backward);
        for (const Selection::Source& source : sources) search.add_source(source.vertex, source.at);
        for (size_t i = 0; i < row_.size(); ++i) row_[i] = search.reach(selection_.targets()[i]);
    }
    return row_;
}

// A lower bound on a node's arrival: the least over its arcs. The one with the best least time is evaluated
// first. Evaluating only raises a bound, so another is evaluated only if its least time is still lower.
template <class Mode>
void OneToMany<Mode>::settle(Node node) {
    checkpoint(node);
    selection_.fetch_ahead(node, unpacker_);
    const Arc* arcs = into().items.data();
    const Seconds* known = earliest_.data();
    const uint32_t begin = into().first[node];
    const uint32_t end = into().first[node + 1];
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
    const Arc arc = into().items[best_[node]];
    if (latest_[node] == never)
        latest_[node] = unpacker_.template bound<Side::upper>(arc.id, latest(arc.from));
    return latest_[node];
}

template <class Mode>
Amounts OneToMany<Mode>::amounts(size_t target) {
    return on_roads_ || may_have_waited<Mode>(row_[target])
               ? in_doubt
               : unpacker_.trail().amounts(row_[target], *odometer_);
}

template <class Mode>
void OneToMany<Mode>::list_roads(size_t target, Vector<RoadId>& out) try {
    out.clear();
    if (!on_roads_) unpacker_.list_roads(row_[target], out, Mode::backward);
    if (!Mode::backward) std::reverse(out.begin(), out.end());
} catch (const TooMuchUnpacking&) {
    throw_internal("shortcuts unpack without end");
}

template <class Mode>
Progress OneToMany<Mode>::resolve(Node node) {
    // Many targets lie below one node, and it is worked out once for all of them.
    if (exact_[node].time != never) return exact_[node];
    const Arc* arcs = into().items.data();
    const auto lower = [&](uint32_t i, Seconds entered) {
        return unpacker_.template bound<Side::lower>(arcs[i].id, entered);
    };
    Progress best;
    const uint32_t likely = best_[node];
    unpacker_.improve(arcs[likely].id, resolve(arcs[likely].from), best);
    // On the way up a bound counts only upward paths, and the unpacker may remember a quicker one from above.
    TCH_ASSERT(node >= selection_.first_source() || best.time >= earliest_[node] - exactness ||
               image_.kind() == ImageKind::inexact_tch ||
               best.time > (Mode::backward ? -image_.known().from : image_.known().to));
    for (uint32_t i = into().first[node]; i < into().first[node + 1]; ++i) {
        const Arc arc = arcs[i];
        // Ever closer and dearer lower bounds: the least time, the arc's bound, and both
        // from the exact entry.
        if (earliest_[arc.from] + arc.least >= best.time || i == likely) continue;
        if (exact_[arc.from].time == never && lower(i, earliest_[arc.from]) >= best.time) continue;
        const Progress at = resolve(arc.from);
        const Seconds before = best.time;
        if (at.time + arc.least < before && lower(i, just_before(at.time)) < before)
            unpacker_.improve(arc.id, at, best);
        if (best.time < before) best_[node] = i;
    }
    return exact_[node] = best;
}

template <class Mode>
bool OneToMany<Mode>::touches_node(Node node, Incidents& incidents) {
    if (on_roads_ || best_[node] == none || earliest_[node] == never) return on_roads_;
    touched_.resize(into().size());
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
    const bool found = std::ranges::any_of(into()[node], touched);
    touched_[node] = found;
    return found;
}

template class OneToMany<Forward>;
template class OneToMany<Backward>;
template class OneToMany<Measured>;
template class OneToMany<MeasuredBackward>;

}  // namespace tch
