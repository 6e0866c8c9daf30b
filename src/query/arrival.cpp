#include "query/arrival.h"

#include "query/dijkstra.h"

namespace tch {

template <class Counter, bool keeps_trail>
Seconds ArrivalQuery<Counter, keeps_trail>::arrival(Vertex source, Vertex target, Seconds departure, bool exact) {
    roads_.clear();
    if (source == target) return departure;
    if (!space_.open(source, target)) return never;
    if constexpr (std::is_same_v<Counter, Counters>) {
        counter_.settle(space_.size());
        counter_.touch(space_.arc_count());
    }
    try {
        unpacker_.start_trip();
        labels_.assign(space_.size(), {});
        labels_[space_.source()] = {just_before(departure), none, none, {departure}, true};
        sweep(departure, free_flow_limit(departure));
        const Seconds earliest = labels_[space_.target()].earliest;
        if (!exact && earliest != never && !image_.has_own_functions()) {
            const Seconds gap = latest(space_.target()) - earliest;
            if (gap <= 2 * allowed_error(image_, earliest - departure)) return std::max(departure, earliest + gap / 2);
        }
        const Progress end = resolve(space_.target());
        if (end.time == never) throw_corrupt("bounds contradict each other");
        if constexpr (keeps_trail) {
            unpacker_.list_roads(end, roads_);
            std::reverse(roads_.begin(), roads_.end());
        }
        return std::max(departure, end.time);
    } catch (const TooMuchUnpacking&) {
        return search_all_roads(source, target, departure);
    }
}

template <class Counter, bool keeps_trail>
template <Side side>
Seconds ArrivalQuery<Counter, keeps_trail>::bound(ArcId arc, Seconds departure) {
    if (arc == free_step) return departure;
    const ArcRecord record = image_.arcs[arc];
    Seconds arrival = 0;
    if (record.bounds == no_bounds) {
        arrival = unpacker_.drive_directly(record.way, departure);
    } else {
        counter_.evaluate();
        arrival = image_.has_own_functions() ? image_.functions().arrival(record.bounds, 1, departure)
                                             : departure + image_.bounds(record)[side].travel_time(departure);
    }
    return side == Side::lower ? just_before(arrival) : just_after(arrival);
}

template <class Counter, bool keeps_trail>
Seconds ArrivalQuery<Counter, keeps_trail>::free_flow_limit(Seconds departure) {
    Seconds time = just_after(departure);
    for (Node node = space_.source(); node != space_.target();) {
        const SearchSpace::Hop hop = space_.free_flow_hop(node);
        time = bound<Side::upper>(hop.arc, time);
        node = hop.to;
    }
    return departure + (time - departure) * space_.leeway();
}

template <class Counter, bool keeps_trail>
void ArrivalQuery<Counter, keeps_trail>::sweep(Seconds departure, Seconds limit) {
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
        if (node < space_.common_count() && rest[space_.down(node)] <= left) offer(node, space_.down(node), free_step, earliest);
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

template <class Counter, bool keeps_trail>
void ArrivalQuery<Counter, keeps_trail>::offer(Node from, Node to, ArcId arc, Seconds earliest) {
    Label& label = labels_[to];
    const auto index = static_cast<uint32_t>(offers_.size());
    if (label.best == none || earliest < offers_[label.best].earliest) label.best = index;
    offers_.push_back({earliest, from, arc, label.offers, false});
    label.offers = index;
}

template <class Counter, bool keeps_trail>
void ArrivalQuery<Counter, keeps_trail>::evaluate(Offer& offer) {
    offer.earliest = std::max(offer.earliest, bound<Side::lower>(offer.arc, labels_[offer.from].earliest));
    offer.evaluated = true;
}

template <class Counter, bool keeps_trail>
void ArrivalQuery<Counter, keeps_trail>::settle(Node node, Seconds limit) {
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
template <class Counter, bool keeps_trail>
Seconds ArrivalQuery<Counter, keeps_trail>::latest(Node node) {
    if (node == space_.source()) return just_after(labels_[node].exact.time);
    const Offer& best = offers_[labels_[node].best];
    return bound<Side::upper>(best.arc, latest(best.from));
}

template <class Counter, bool keeps_trail>
Progress ArrivalQuery<Counter, keeps_trail>::resolve(Node node) {
    Label& label = labels_[node];
    if (label.resolved || label.best == none) return label.exact;
    Progress best;
    try_offer(offers_[label.best], best);
    for (uint32_t i = label.offers; i != none; i = offers_[i].next)
        if (i != label.best && offers_[i].earliest < best.time) try_offer(offers_[i], best);
    label.resolved = true;
    return label.exact = best;
}

template <class Counter, bool keeps_trail>
void ArrivalQuery<Counter, keeps_trail>::try_offer(Offer& offer, Progress& best) {
    if (!offer.evaluated) evaluate(offer);
    if (offer.earliest >= best.time) return;
    Progress at = resolve(offer.from);
    if (at.time >= best.time) return;
    if (offer.arc != free_step) {
        const ArcRecord record = image_.arcs[offer.arc];
        const bool bounded = record.bounds != no_bounds;
        if (bounded && image_.has_own_functions() && !keeps_trail) {
            counter_.evaluate();
            at.time = image_.functions().arrival(record.bounds, 1, at.time);
        } else {
            if (bounded && best.time != never && bound<Side::lower>(offer.arc, just_before(at.time)) >= best.time) return;
            at = unpacker_.drive(record.way, at);
        }
    }
    if (at.time < best.time) best = at;
}

// The ceiling on a query's cost, whatever the ties in the network or the bytes in the table.
template <class Counter, bool keeps_trail>
Seconds ArrivalQuery<Counter, keeps_trail>::search_all_roads(Vertex source, Vertex target, Seconds departure) {
    Dijkstra search(image_, source, departure);
    const Seconds arrival = search.reach(target);
    counter_.evaluate(search.counters().evaluations);
    roads_.clear();
    if (!keeps_trail || arrival == never) return arrival;
    for (Vertex v = target; v != source; v = search[v].parent) roads_.push_back(search[v].road);
    std::reverse(roads_.begin(), roads_.end());
    return arrival;
}

template class ArrivalQuery<NoCounters, false>;
template class ArrivalQuery<NoCounters, true>;
template class ArrivalQuery<Counters, false>;

}  // namespace tch
