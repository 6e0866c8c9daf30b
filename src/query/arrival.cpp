#include "query/arrival.h"

#include "query/dijkstra.h"

namespace tch {

template <class Mode>
Progress ArrivalQuery<Mode>::search(Vertex source, Vertex target, Seconds departure, bool exact) {
    roads_.clear();
    end_ = {};
    if (source == target) return {departure};
    if (!space_.open(source, target, Mode::backward)) return {};
    if constexpr (std::is_same_v<typename Mode::Counter, Counters>) {
        counter_.settle(space_.size());
        counter_.touch(space_.arc_count());
    }
    try {
        unpacker_.start_trip();
        labels_.assign(space_.size(), {});
        labels_[space_.source()] = {just_before(departure), none, none, {departure}, true};
        sweep(departure, free_flow_limit(departure));
        const Seconds earliest = labels_[space_.target()].earliest;
        if (!exact && earliest != never && !image_.has_own_functions())
            if (const std::optional<Seconds> time =
                    estimate<Mode>(image_, departure, {earliest, latest(space_.target())}))
                return {*time};
        Progress end = resolve(space_.target());
        if (end.time == never) throw_corrupt("bounds contradict each other");
        end_ = end;
        end.time = std::max(departure, end.time);
        return end;
    } catch (const TooMuchUnpacking&) {
        return search_all_roads(source, target, departure);
    }
}

template <class Mode>
const Vector<RoadId>& ArrivalQuery<Mode>::roads() {
    if (end_.trail == Progress::at_source) return roads_;
    try {
        unpacker_.list_roads(std::exchange(end_, {}), roads_);
    } catch (const TooMuchUnpacking&) {
        throw_corrupt("shortcuts unpack without end");
    }
    std::reverse(roads_.begin(), roads_.end());
    return roads_;
}

template <class Mode>
Seconds ArrivalQuery<Mode>::free_flow_limit(Seconds departure) {
    Seconds time = just_after(departure);
    for (Node node = space_.source(); node != space_.target();) {
        const SearchSpace::Hop hop = space_.free_flow_hop(node);
        time = unpacker_.template bound<Side::upper>(hop.arc, time);
        node = hop.to;
    }
    return departure + (time - departure) * space_.leeway();
}

template <class Mode>
void ArrivalQuery<Mode>::sweep(Seconds departure, Seconds limit) {
    const Depth* depths = image_.arc_depths.data();
    const float* minima = image_.arc_minima.data();
    const float* rest = space_.rest();
    offers_.clear();

    for (Node node = space_.source() + 1; node-- > 0;) {
        if (labels_[node].offers != none) settle(node, limit);
        const Seconds earliest = labels_[node].earliest;
        const auto left = static_cast<float>(limit - earliest);
        if (!(rest[node] <= left)) continue;
        const SearchSpace::Arcs arcs = space_.arcs(node);
        for (ArcId a = arcs.begin; a < arcs.end; ++a)
            if (minima[a] + rest[depths[a]] <= left) offer(node, depths[a], a, earliest + minima[a]);
        if (node < space_.common_count() && rest[space_.down(node)] <= left)
            offer(node, space_.down(node), free_step, earliest);
    }

    elapsed_.resize(space_.size());
    float* elapsed = elapsed_.data();
    for (uint32_t depth = 0; space_.down(depth) < space_.size(); ++depth) {
        const Node node = space_.down(depth);
        elapsed[depth] = SearchSpace::unreachable;
        const auto left = static_cast<float>(limit - departure) - rest[node];
        if (!(left >= 0)) continue;
        const SearchSpace::Arcs arcs = space_.arcs(node);
        for (ArcId a = arcs.begin; a < arcs.end; ++a) {
            if (elapsed[depths[a]] + minima[a] > left) continue;
            const Node from = space_.down(depths[a]);
            offer(from, node, a, labels_[from].earliest + minima[a]);
        }
        if (labels_[node].offers == none) continue;
        settle(node, limit);
        elapsed[depth] = static_cast<float>(labels_[node].earliest - departure);
    }
}

template <class Mode>
void ArrivalQuery<Mode>::offer(Node from, Node to, ArcId arc, Seconds earliest) {
    Label& label = labels_[to];
    const auto index = static_cast<uint32_t>(offers_.size());
    if (label.best == none || earliest < offers_[label.best].earliest) label.best = index;
    offers_.push_back({earliest, from, arc, label.offers, false});
    label.offers = index;
}

template <class Mode>
void ArrivalQuery<Mode>::evaluate(Offer& offer) {
    offer.earliest = std::max(offer.earliest,
                              unpacker_.template bound<Side::lower>(offer.arc, labels_[offer.from].earliest));
    offer.evaluated = true;
}

template <class Mode>
void ArrivalQuery<Mode>::settle(Node node, Seconds limit) {
    Label& label = labels_[node];
    evaluate(offers_[label.best]);
    Seconds earliest = offers_[label.best].earliest;
    for (uint32_t i = label.offers; i != none; i = offers_[i].next) {
        Offer& other = offers_[i];
        if (other.earliest >= earliest) continue;
        evaluate(other);
        if (other.earliest >= earliest) continue;
        earliest = other.earliest;
        label.best = i;
    }
    if (earliest + space_.rest()[node] <= limit) label.earliest = earliest;
}

// An upper bound on a node's arrival, along the offers that gave the lower bounds.
template <class Mode>
Seconds ArrivalQuery<Mode>::latest(Node node) {
    if (node == space_.source()) return just_after(labels_[node].exact.time);
    const Offer& best = offers_[labels_[node].best];
    return unpacker_.template bound<Side::upper>(best.arc, latest(best.from));
}

template <class Mode>
Progress ArrivalQuery<Mode>::resolve(Node node) {
    Label& label = labels_[node];
    if (label.resolved || label.best == none) return label.exact;
    Progress best;
    unpacker_.improve(offers_[label.best].arc, resolve(offers_[label.best].from), best);
    for (uint32_t i = label.offers; i != none; i = offers_[i].next) {
        Offer& other = offers_[i];
        if (i == label.best || other.earliest >= best.time) continue;
        if (!other.evaluated) evaluate(other);
        if (other.earliest < best.time) unpacker_.improve(other.arc, resolve(other.from), best);
    }
    label.resolved = true;
    return label.exact = best;
}

// The ceiling on a query's cost, whatever the ties in the network or the bytes in the table.
template <class Mode>
Progress ArrivalQuery<Mode>::search_all_roads(Vertex source, Vertex target, Seconds departure) {
    Dijkstra search(image_, source, departure, Mode::backward);
    const Progress end = search.reach(target);
    counter_.evaluate(search.counters().evaluations);
    if constexpr (Mode::keeps_trail) search.list_roads(target, roads_);
    return end;
}

template class ArrivalQuery<Forward>;
template class ArrivalQuery<Backward>;
template class ArrivalQuery<Traced>;
template class ArrivalQuery<TracedBackward>;
template class ArrivalQuery<Counting>;

}  // namespace tch
