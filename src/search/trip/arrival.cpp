#include "search/trip/arrival.h"

#include "base/invariant.h"
#include "search/roads/dijkstra.h"

namespace tch {
namespace {

// For a condition that the processor could not predict.
uint32_t choose_without_branch(bool condition, uint32_t yes, uint32_t no) {
    return no + (yes - no) * (condition ? 1 : 0);
}

}  // namespace

template <class Mode>
Progress ArrivalQuery<Mode>::search(const Traffic& traffic, std::span<const Start> starts,
                                    std::span<const Seed> ends, bool exact, Seconds cap) {
    roads_.clear();
    end_ = {};
    end_reached_ = 0;
    traffic_ = &traffic;
    const bool single = starts.size() == 1 && ends.size() == 1;
    connected_ = single && starts[0].vertex == ends[0].vertex;
    if (connected_) return ends[0].cross<Mode::backward>(traffic, starts[0].at);
    Seconds departure = never;
    for (const Start& start : starts) departure = std::min(departure, start.at.time);

    // Step 1. The guess decides only how close the least times are, since step 2 checks it.
    if (!open(starts, ends, departure)) return {};
    const Seconds horizon =
        confine(departure, departure + space_.guess(Mode::backward ? -departure : departure));
    connected_ = space_.sweep();
    if (!connected_) return {};
    if constexpr (std::is_same_v<typename Mode::Counter, Counters>) {
        counter_.settle(space_.size());
        counter_.touch(space_.arc_count());
    }
    try {
        // Step 2. Some trip does arrive by the limit, so the best one does.
        unpacker_.start_trip();
        const Seconds achieved = free_flow_arrival(starts, ends);
        // Only an end's own road can fail that path, by being closed for good. Nothing
        // then limits the search.
        if (achieved == never) return search_all_roads(starts, ends);
        const Seconds limit = departure + (std::min(achieved, just_after(cap)) - departure) * space_.leeway();
        // The least times held only for the hours that were guessed, and the trip may run past them.
        if (just_after(limit) > horizon) {
            confine(departure, limit);
            space_.sweep();
        }

        // Step 3. Nodes come after all that make offers to them, so one pass settles each.
        offer_starts(starts);
        list_offers(static_cast<float>(limit - departure));
        for (const Node node : reached_) unpacker_.fetch_record(offers_[labels_[node].best].arc);
        if (image_.period() > day && image_.kind() == ImageKind::atch)
            for (const Node node : reached_)
                unpacker_.fetch_sample(offers_[labels_[node].best].arc,
                                       (Mode::backward ? -1 : 1) * (limit - space_.rest()[node]));
        for (const Node node : reached_) settle(node, limit);
        const Seconds earliest = labels_[space_.target()].earliest;
        if (!exact && single && ends[0].road == no_road && earliest != never &&
            image_.kind() == ImageKind::atch)
            if (const std::optional<Seconds> time =
                    estimate<Mode>(image_, departure, {earliest, latest(space_.target())}))
                return {*time};

        // Step 4.
        const Progress end = resolve_ends(ends, departure);
        if (end.time == never && achieved <= cap) throw_internal("the bounds rule out every route");
        TCH_ASSERT(achieved > cap || end.time <= just_after(limit) ||
                   image_.kind() == ImageKind::inexact_tch);
        return end;
    } catch (const TooMuchUnpacking&) {
        return search_all_roads(starts, ends);
    }
}

template <class Mode>
bool ArrivalQuery<Mode>::open(std::span<const Start> starts, std::span<const Seed> ends, Seconds departure) {
    space_.expect(Mode::backward ? -departure : departure);
    if (!space_.climb(starts[0].vertex, ends[0].vertex, Mode::backward)) return false;
    space_.starts().clear();
    for (const Start& start : starts)
        space_.starts().push_back(
            {image_.vertices[start.vertex].depth, static_cast<float>(start.at.time - departure)});
    space_.ends().clear();
    for (const Seed& end : ends)
        space_.ends().push_back({node_of(end), static_cast<float>(end.least(image_))});
    return true;
}

template <class Mode>
const Vector<RoadId>& ArrivalQuery<Mode>::roads() {
    if (end_.trail == Progress::at_source) return roads_;
    try {
        unpacker_.list_roads(std::exchange(end_, {}), roads_);
    } catch (const TooMuchUnpacking&) {
        throw_internal("shortcuts unpack without end");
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

// An upper bound on the arrival by the path that is best by the least times. By FIFO, an upper bound on
// entering an arc gives one on leaving it.
template <class Mode>
Seconds ArrivalQuery<Mode>::free_flow_arrival(std::span<const Start> starts, std::span<const Seed> ends) {
    path_.clear();
    const size_t first = space_.free_flow_start();
    Node node = space_.starts()[first].node;
    while (!space_.free_flow_ends(node)) {
        const SearchSpace::Hop hop = space_.free_flow_hop(node);
        unpacker_.fetch_place(path_.emplace_back(hop.arc));
        node = hop.to;
    }
    for (const ArcId arc : path_) unpacker_.fetch_record(arc);
    Seconds time = just_after(starts[first].at.time);
    for (const ArcId arc : path_) time = unpacker_.template bound<Side::upper>(arc, time);
    Seconds arrival = never;
    for (const Seed& end : ends)
        if (node_of(end) == node)
            arrival = std::min(arrival, end.road == no_road
                                            ? time
                                            : just_after(end.cross<Mode::backward>(*traffic_, {time}).time));
    return arrival;
}

// A start is a label of its own, which offers a free step to its node. A start above the source may so be
// outbid by a trip from another.
template <class Mode>
void ArrivalQuery<Mode>::offer_starts(std::span<const Start> starts) {
    labels_.assign(space_.size() + starts.size(), {});
    if (offers_.size() < starts.size()) offers_.resize(starts.size());
    for (uint32_t i = 0; i < starts.size(); ++i) {
        labels_[space_.size() + i] = {just_before(starts[i].at.time), none, none, starts[i].at, true};
        offers_[i] = {0, space_.size() + i, free_step, none, false};
        Label& label = labels_[space_.starts()[i].node];
        TCH_ASSERT(label.offers == none);
        label.offers = label.best = i;
    }
}

template <class Mode>
void ArrivalQuery<Mode>::list_offers(float longest) {
    reached_.clear();
    auto count = static_cast<uint32_t>(space_.starts().size());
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
    // An arc's least time gives a first bound on each offer, without reading the arc's record.
    Seconds hope = never;
    for (uint32_t i = label.offers; i != none; i = offers_[i].next) {
        const Seconds earliest = offers_[i].earliest += labels_[offers_[i].from].earliest;
        label.best = choose_without_branch(earliest < hope, i, label.best);
        hope = std::min(hope, earliest);
    }
    // No trip through this node can then meet the limit, so it stays at `never`.
    if (!(hope + space_.rest()[node] <= limit)) return;
    evaluate(offers_[label.best]);
    // Evaluating only raises a bound, so an offer that is already no lower cannot give the minimum.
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
    if (node >= space_.size()) return just_after(labels_[node].exact.time);
    const Offer& best = offers_[labels_[node].best];
    return unpacker_.template bound<Side::upper>(best.arc, latest(best.from));
}

// A lower bound has gathered the gaps of all arcs before it. Rivals share most of those with the route that
// is exact by now, so starting again from there spares many of them their unpacking.
template <class Mode>
Seconds ArrivalQuery<Mode>::refresh(Offer& offer) {
    Label& label = labels_[offer.from];
    if (label.resolved) {
        label.earliest = std::max(label.earliest, just_before(label.exact.time));
    } else if (label.earliest != never && !std::exchange(label.refreshed, true)) {
        Seconds earliest = refresh(offers_[label.best]);
        for (uint32_t i = label.offers; i != none; i = offers_[i].next) {
            if (i == label.best || offers_[i].earliest >= earliest || refresh(offers_[i]) >= earliest)
                continue;
            earliest = offers_[i].earliest;
            label.best = i;
        }
        label.earliest = earliest;
    }
    if (label.earliest == never) return offer.earliest = never;
    evaluate(offer);
    return offer.earliest;
}

// A node's exact arrival. An offer whose lower bound is no earlier than an arrival found cannot beat it.
template <class Mode>
Progress ArrivalQuery<Mode>::resolve(Node node) {
    Label& label = labels_[node];
    if (label.resolved || label.best == none) return label.exact;
    Progress best;
    unpacker_.fetch_expansion(offers_[label.best].arc);
    unpacker_.improve(offers_[label.best].arc, resolve(offers_[label.best].from), best);
    for (uint32_t i = label.offers; i != none; i = offers_[i].next) {
        Offer& other = offers_[i];
        if (i == label.best || other.earliest >= best.time) continue;
        if (!other.evaluated) evaluate(other);
        if (other.earliest >= best.time) continue;
        if (!labels_[other.from].resolved && refresh(other) >= best.time) continue;
        unpacker_.improve(other.arc, resolve(other.from), best);
    }
    label.resolved = true;
    return label.exact = best;
}

// The most promising end first, which usually spares the others their unpacking.
template <class Mode>
Progress ArrivalQuery<Mode>::resolve_ends(std::span<const Seed> ends, Seconds departure) {
    // A lower bound on the arrival by that end, so one that is no earlier than the best can be passed over.
    const auto hope = [&](size_t i) { return labels_[node_of(ends[i])].earliest + ends[i].least(image_); };
    size_t likely = 0;
    for (size_t i = 1; i < ends.size(); ++i) likely = hope(i) < hope(likely) ? i : likely;
    Progress best;
    for (size_t k = 0; k < ends.size(); ++k) {
        const size_t i = k == 0 ? likely : k == likely ? 0 : k;
        if (hope(i) >= best.time) continue;
        Progress at = resolve(node_of(ends[i]));
        // Rounding must not let a trip end before it starts.
        at.time = std::max(departure, at.time);
        const Progress end = ends[i].cross<Mode::backward>(*traffic_, at);
        if (end.time >= best.time) continue;
        best = end;
        end_ = at;
        end_reached_ = i;
    }
    return best;
}

// The ceiling on a query's cost, whatever the ties in the network or the bytes in the table.
template <class Mode>
Progress ArrivalQuery<Mode>::search_all_roads(std::span<const Start> starts, std::span<const Seed> ends) {
    end_ = {};
    Dijkstra search(*traffic_, Mode::backward);
    search.add_starts(starts);
    const Dijkstra::Reached found = search.reach(ends);
    counter_.evaluate(search.counters().evaluations);
    end_reached_ = found.end;
    if (Mode::keeps_trail && found.at.time != never) search.list_roads(ends[found.end].vertex, roads_);
    return found.at;
}

template class ArrivalQuery<Forward>;
template class ArrivalQuery<Backward>;
template class ArrivalQuery<Traced>;
template class ArrivalQuery<TracedBackward>;
template class ArrivalQuery<Counting>;

}  // namespace tch
