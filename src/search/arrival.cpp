#include "search/arrival.h"

#include "search/dijkstra.h"

namespace tch {
namespace {

// For a condition that the processor could not predict.
uint32_t choose_without_branch(bool condition, uint32_t yes, uint32_t no) {
    return no + (yes - no) * (condition ? 1 : 0);
}

}  // namespace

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
    reached_.clear();
    uint32_t count = 0;
    const auto offer = [&](SearchSpace::Hop hop, float least, bool leads) __attribute__((always_inline)) {
        if (count == offers_.size()) offers_.resize(2 * offers_.size() + 64);
        Label& label = labels_[hop.to];
        label.best = choose_without_branch(leads, count, label.best);
        offers_[count] = {least, hop.from, hop.arc, label.offers, false};
        label.offers = count++;
        unpacker_.fetch_place(hop.arc);
    };
    space_.each_hop_within(longest, offer, [&](Node node) { reached_.push_back(node); });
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
        label.best = choose_without_branch(earliest < hope, i, label.best);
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
