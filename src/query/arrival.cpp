#include "query/arrival.h"

#include "query/dijkstra.h"

namespace tch {

template <class Mode>
Progress ArrivalQuery<Mode>::search(Vertex source, Vertex target, Seconds departure, bool exact) {
    roads_.clear();
    end_ = {};
    if (source == target) return {departure};
    if (!space_.climb(source, target, Mode::backward)) return {};
    const Seconds horizon =
        confine(departure, departure + space_.guess(Mode::backward ? -departure : departure));
    if (!space_.sweep()) return {};
    if constexpr (std::is_same_v<typename Mode::Counter, Counters>) {
        counter_.settle(space_.size());
        counter_.touch(space_.arc_count());
    }
    try {
        unpacker_.start_trip();
        labels_.assign(space_.size(), {});
        labels_[space_.source()] = {just_before(departure), none, none, {departure}, true};
        const Seconds limit = free_flow_limit(departure);
        if (just_after(limit) > horizon) {
            confine(departure, limit);
            space_.sweep();
        }
        list_offers(static_cast<float>(limit - departure));
        for (const Node node : reached_) unpacker_.fetch_record(offers_[labels_[node].best].arc);
        for (const Node node : reached_) settle(node, limit);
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

// Returns the time up to which the search space's least times then hold.
template <class Mode>
Seconds ArrivalQuery<Mode>::confine(Seconds departure, Seconds until) {
    if (Mode::backward) return -space_.confine({just_before(-until), just_after(-departure)}).from;
    return space_.confine({just_before(departure), just_after(until)}).to;
}

template <class Mode>
Seconds ArrivalQuery<Mode>::free_flow_limit(Seconds departure) {
    path_.clear();
    for (Node node = space_.source(); node != space_.target();) {
        const SearchSpace::Hop hop = space_.free_flow_hop(node);
        unpacker_.fetch_place(path_.emplace_back(hop.arc));
        node = hop.to;
    }
    for (const ArcId arc : path_) unpacker_.fetch_record(arc);
    Seconds time = just_after(departure);
    for (const ArcId arc : path_) time = unpacker_.template bound<Side::upper>(arc, time);
    return departure + (time - departure) * space_.leeway();
}

template <class Mode>
void ArrivalQuery<Mode>::list_offers(float longest) {
    const float* rest = space_.rest();
    reached_.clear();
    elapsed_.assign(space_.size(), SearchSpace::unreachable);
    float* elapsed = elapsed_.data();
    elapsed[space_.source()] = 0;
    
    uint32_t offer_count = 0;
    const auto offer = [&](Node from, Node to, ArcId arc, float least) __attribute__((always_inline)) {
        if (offer_count == offers_.size()) offers_.resize(2 * offers_.size() + 64);
        Label& label = labels_[to];
        const float sum = elapsed[from] + least;
        label.best += (offer_count - label.best) * (sum < elapsed[to] ? 1 : 0);
        elapsed[to] = std::min(sum, elapsed[to]);
        offers_[offer_count] = {least, from, arc, label.offers, false};
        label.offers = offer_count++;
        unpacker_.fetch_place(arc);
    };

    for (Node node = space_.source() + 1; node-- > 0;) {
        const float left = longest - elapsed[node];
        if (!(rest[node] <= left)) continue;
        if (node != space_.source()) reached_.push_back(node);
        space_.each_within(node, rest, left,
                           [&](ArcId arc, ArcKey key) { offer(node, key.depth(), arc, key.least()); });
        if (node < space_.common_count() && rest[space_.down(node)] <= left)
            offer(node, space_.down(node), free_step, 0);
    }

    for (Node node = space_.down(0); node < space_.size(); ++node) {
        const float left = longest - rest[node];
        if (!(left >= 0)) continue;
        space_.each_within(node, elapsed + space_.down(0), left, [&](ArcId arc, ArcKey key) {
            offer(space_.down(key.depth()), node, arc, key.least());
        });
        if (labels_[node].offers != none) reached_.push_back(node);
    }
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
    Seconds hope = never;
    for (uint32_t i = label.offers; i != none; i = offers_[i].next) {
        const Seconds earliest = offers_[i].earliest += labels_[offers_[i].from].earliest;
        label.best += (i - label.best) * (earliest < hope ? 1 : 0);
        hope = std::min(hope, earliest);
    }
    if (!(hope + space_.rest()[node] <= limit)) return;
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
