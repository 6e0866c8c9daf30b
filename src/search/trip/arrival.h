// Earliest arrival (paper, section 3.1), as sweeps over the search space.
//
// 1. The search space finds each node's least possible time to the target, in the hours that the trip
//    is guessed to take.
// 2. The path that is best by those times, timed by its upper bounds, limits the arrival. If that is past
//    those hours, step 1 is repeated.
// 3. The arcs that could meet the limit are offered to their heads. Each node then gets a lower bound on
//    its arrival, from evaluating only the offers that could lower it.
// 4. From the target back, a node's exact arrival is that of its most promising offer, unpacked; other
//    offers are tried while their lower bound is under the best found. Those form the paper's corridor.
//
// The object keeps its memory, so after the first few trips a query allocates nothing.
#pragma once

#include "search/arcs/unpacker.h"
#include "traffic/seeds.h"

namespace tch {

template <class Mode = Forward>
class ArrivalQuery {
  public:
    explicit ArrivalQuery(const Image& image) : image_(image), space_(image), unpacker_(image, counter_) {}

    // From the earliest of the starts to any of the ends, under the image's traffic. The first of each
    // must have all others of its kind as ancestors, or at its own vertex. Starts have a vertex each.
    // `never` without a route, and perhaps if none arrives before `cap`. If not exact, the travel time may
    // be off by allowed_error(). The ends are crossed under `traffic`, which must be the image's up to `cap`.
    Progress search(const Traffic& traffic, std::span<const Start> starts, std::span<const Seed> ends,
                    bool exact, Seconds cap = never);
    Seconds arrival(Vertex source, Vertex target, Seconds departure, bool exact = true) {
        return search(image_, std::array{Start{source, {departure}}}, std::array{Seed{target}}, exact).time;
    }
    // Whether the image had any route for the last trip, at whatever time.
    bool connected() const { return connected_; }

    void share_work(bool on) { space_.share_work(on); }

    // Which of the ends the last exact trip came by.
    size_t end_reached() const { return end_reached_; }
    // The roads of the last exact trip, in order if it ran forward. They may contain loops that cost nothing.
    const Vector<RoadId>& roads();
    // Whether test(expansion) holds for any road or fixed pair of it. That is cheaper than listing the roads.
    template <class Test>
    bool drives_any(Test test) const {
        return unpacker_.trail().any(end_, test) ||
               std::any_of(roads_.begin(), roads_.end(),
                           [&](RoadId road) { return test(Expansion(Expansion::Kind::road, road)); });
    }
    const typename Mode::Counter& counters() const { return counter_; }

  private:
    static constexpr uint32_t none = UINT32_MAX;

    // An arc into a node.
    struct Offer {
        Seconds earliest;  // until its node is settled, the least time alone
        Node from;
        ArcId arc;
        uint32_t next;
        bool evaluated;  // else `earliest` rests on the arc's minimum
    };
    struct Label {
        Seconds earliest = never;
        uint32_t offers = none;
        uint32_t best = none;  // the offer that gave `earliest`
        Progress exact;
        bool resolved = false;
        bool refreshed = false;
    };

    Node node_of(const Seed& end) const { return space_.down(image_.vertices[end.vertex].depth); }
    bool open(std::span<const Start> starts, std::span<const Seed> ends, Seconds departure);
    Seconds confine(Seconds departure, Seconds until);
    Seconds free_flow_arrival(std::span<const Start> starts, std::span<const Seed> ends);
    void offer_starts(std::span<const Start> starts);
    void list_offers(float longest);
    void evaluate(Offer& offer);
    void settle(Node node, Seconds limit);
    Seconds latest(Node node);
    Seconds refresh(Offer& offer);
    Progress resolve(Node node);
    Progress resolve_ends(std::span<const Seed> ends, Seconds departure);
    Progress search_all_roads(std::span<const Start> starts, std::span<const Seed> ends);

    const Image& image_;
    typename Mode::Counter counter_;
    SearchSpace space_;
    Unpacker<Mode> unpacker_;
    Vector<Label> labels_;  // of the nodes, then one for each start
    Vector<ArcId> path_;
    Vector<Node> reached_;  // those with offers, each after the nodes that make them
    Vector<Offer> offers_;
    Progress end_;  // of a trail whose roads have not been listed
    size_t end_reached_ = 0;
    bool connected_ = false;
    const Traffic* traffic_ = nullptr;  // during a search
    Vector<RoadId> roads_;
};

// An answer that need not be exact may be off by this much, or by this share of it, whichever is more.
constexpr Seconds allowed_seconds = 1;
inline double allowed_share(const Image& image) { return std::min(image.summary().epsilon, 1.0); }

inline Seconds allowed_error(const Image& image, Seconds travel_time) {
    return std::max(allowed_seconds, allowed_share(image) * travel_time);
}

// An arrival within the allowed error, if the bounds on it are close enough to give one. A departure
// must never be late, so backward it is the upper bound, and not the middle.
template <class Mode>
std::optional<Seconds> estimate(const Image& image, Seconds departure, Window bounds) {
    const Seconds time = Mode::backward ? bounds.to : (bounds.from + bounds.to) / 2;
    if (time - bounds.from > allowed_error(image, bounds.from - departure)) return std::nullopt;
    return std::max(departure, time);
}

}  // namespace tch
