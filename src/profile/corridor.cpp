#include "profile/corridor.h"

#include <tuple>

#include "base/checkpoint.h"
#include "base/containers/lists.h"
#include "base/invariant.h"

namespace tch {
namespace {

using Hop = SearchSpace::Hop;

constexpr Seconds first_slice = hour;

// Arrivals for a departure at the start and at the end of a slice, and the straight line between.
struct Straight {
    Seconds start = never;
    Seconds end = never;

    Seconds at(double share) const { return start + share * (end - start); }
    Straight plus(Seconds time) const { return {start + time, end + time}; }
    Seconds sum() const { return start + end; }
    bool dips_under(Straight other) const { return start < other.start || end < other.end; }
};

// A part of a slice, from 0 to 1. It is empty if from > to.
struct Shares {
    double from;
    double to;
};

// Where `low` is not above `high`.
Shares shares_under(Straight low, Straight high) {
    const Seconds start = low.start - high.start;
    const Seconds end = low.end - high.end;
    if (start <= 0) return {0, end <= 0 ? 1 : start / (start - end)};
    return end <= 0 ? Shares{start / (start - end), 1} : Shares{1, 0};
}

// A line on one side of f: its chord, or a constant travel time, moved until it clears every corner.
Straight line_beside(FunctionView f, Side side) {
    const double sign = side == Side::lower ? 1 : -1;
    const Point first = f.front();
    const Point last = f.back();
    const Seconds width = last.departure - first.departure;
    const double slope = width > 0 ? (last.arrival - first.arrival) / width : 0;
    Seconds chord = 0;
    Seconds level = never;
    for (const Point p : f) {
        chord = std::min(chord, sign * (p.arrival - first.arrival - slope * (p.departure - first.departure)));
        level = std::min(level, sign * p.travel_time());
    }
    const Straight tilted = Straight{first.arrival, first.arrival + slope * width}.plus(sign * chord);
    const Straight flat = Straight{first.departure, last.departure}.plus(sign * level);
    const Straight best = sign * tilted.sum() > sign * flat.sum() ? tilted : flat;
    return side == Side::lower ? Straight{just_before(best.start), just_before(best.end)}
                               : Straight{just_after(best.start), just_after(best.end)};
}

class Thinning {
  public:
    Thinning(ProfileSpace& space, Seconds last_slice)
        : space_(space), last_slice_(last_slice), counters_(space.counters()), labels_(space.node_count()) {}

    Vector<CorridorArc> run(Window window) {
        Seconds longest = space_.guess(window.from);
        for (const Window slice : slices_of(window, first_slice)) {
            const Straight limit = confine(slice, longest);
            longest = std::max(limit.start - slice.from, limit.end - slice.to);
            list_arcs(longest);
            thin(arcs_, slice, limit);
        }
        return collect();
    }

  private:
    struct Arc {
        Node from;
        Node to;
        ArcId id;
        float least;
    };
    struct Offer {
        Straight earliest;
        const Arc* arc;
        bool evaluated;
    };
    struct Label {
        Straight earliest;
        Straight latest;  // worked out on demand
        uint32_t best = 0;
        Shares shares{1, 0};  // of the slice, in which a best route may pass
    };
    struct Use {
        Arc arc;
        Window entered;
    };

    // Entries follow a line, so a line beside the arc's bound on their range bounds the exits.
    Straight cross(ArcId arc, Side side, Straight entry) {
        if (arc == free_step) return entry;
        counters_.evaluate();
        space_.bound(arc, side, {entry.start, std::max(entry.start, entry.end)}, scratch_);
        return line_beside(scratch_, side);
    }

    // Confines the space to the trips of a slice, and returns a limit on their arrivals.
    Straight confine(Window slice, Seconds guess) {
        Straight line{just_after(slice.from), just_after(slice.to)};
        const Window hours = space_.confine_trips(slice, guess);
        for (const ArcId arc : space_.free_flow_arcs()) line = cross(arc, Side::upper, line);
        if (const Seconds last = just_after(std::max(line.start, line.end)); last > hours.to)
            space_.confine_trips(slice, last - slice.to);
        return line;
    }

    // Heads come in this order.
    Node position(Node node) const { return node <= space_.source() ? space_.source() - node : node; }

    // The arcs of all paths that could take `longest` or less, grouped by head.
    void list_arcs(Seconds longest) {
        found_.clear();
        space_.each_hop_to_destination(
            longest,
            [&](Hop hop, float least) {
                found_.push_back({hop.from, hop.to, hop.arc, least});
            },
            [](Node) {});
        arcs_ = Lists<Arc>::collect(space_.node_count(), [&](auto add) {
                    for (const Arc& arc : found_) add(position(arc.to), arc);
                }).items;
    }

    void thin(const Vector<Arc>& arcs, Window slice, Straight limit) {
        checkpoint();
        sweep(arcs, slice, limit);
        Vector<Arc> kept;
        const size_t uses_before = uses_.size();
        const bool branches = trace_back(kept);
        if (!branches || slice.length() <= last_slice_ * 1.01) return;
        // What was kept holds every best route of both halves, whose shorter lines will rule out more.
        uses_.resize(uses_before);
        const Seconds middle = (slice.from + slice.to) / 2;
        const Straight upper = latest(space_.destination());
        thin(kept, {slice.from, middle}, {upper.start, just_after(upper.at(0.5))});
        thin(kept, {middle, slice.to}, {just_after(upper.at(0.5)), upper.end});
    }

    // Gives each node a lower line. Offers that cannot lower it are not evaluated.
    void sweep(const Vector<Arc>& arcs, Window slice, Straight limit) {
        const Seconds leeway =
            (space_.leeway() - 1) * std::max(limit.start - slice.from, limit.end - slice.to);
        for (const Arc& arc : arcs) labels_[arc.from].earliest = {};
        labels_[space_.destination()] = {};
        labels_[space_.origin()] = {{just_before(slice.from), just_before(slice.to)},
                                    {just_after(slice.from), just_after(slice.to)}};
        offers_.clear();
        counters_.touch(arcs.size());
        for (size_t i = 0; i < arcs.size();) {
            const Node node = arcs[i].to;
            // A trip that is later here cannot meet the limit, which some route achieves.
            const Straight useful = limit.plus(leeway + margin - space_.rest_of(node));
            const size_t first = offers_.size();
            size_t best = first;
            for (; i < arcs.size() && arcs[i].to == node; ++i) {
                const Straight earliest = labels_[arcs[i].from].earliest.plus(arcs[i].least);
                if (!earliest.dips_under(useful)) continue;
                offers_.push_back({earliest, &arcs[i], false});
                if (earliest.sum() < offers_[best].earliest.sum()) best = offers_.size() - 1;
            }
            if (offers_.size() > first) settle(node, first, best);
        }
    }

    void settle(Node node, size_t first, size_t best) {
        counters_.settle();
        Straight earliest = evaluate(offers_[best]);
        for (size_t i = first; i < offers_.size(); ++i) {
            if (!offers_[i].earliest.dips_under(earliest)) continue;
            const Straight other = evaluate(offers_[i]);
            if (other.sum() < offers_[best].earliest.sum()) best = i;
            // The minimum of lines is concave, so its chord lies under it.
            earliest = {std::min(earliest.start, other.start), std::min(earliest.end, other.end)};
        }
        labels_[node] = {earliest, {}, static_cast<uint32_t>(best)};
    }

    Straight evaluate(Offer& offer) {
        if (!offer.evaluated)
            offer.earliest = cross(offer.arc->id, Side::lower, labels_[offer.arc->from].earliest);
        offer.evaluated = true;
        return offer.earliest;
    }

    Straight latest(Node node) {
        Label& label = labels_[node];
        if (label.latest.start == never) {
            const Arc& arc = *offers_[label.best].arc;
            label.latest = cross(arc.id, Side::upper, latest(arc.from));
        }
        return label.latest;
    }

    // Keeps the offers that may be best at a node that a best route may pass. Returns whether
    // any node has two.
    bool trace_back(Vector<Arc>& kept) {
        if (labels_[space_.destination()].earliest.start == never)
            throw_internal("bounds contradict each other");
        labels_[space_.destination()].shares = {0, 1};
        bool branches = false;
        for (size_t i = offers_.size(); i-- > 0;) {
            Offer& offer = offers_[i];
            const Arc& arc = *offer.arc;
            const Shares passed = labels_[arc.to].shares;
            if (passed.from > passed.to || !offer.earliest.dips_under(latest(arc.to))) continue;
            // The arc can be best only where its lower line is under an arrival that its head achieves.
            const Shares best = shares_under(evaluate(offer), latest(arc.to));
            const Shares shares{std::max(best.from, passed.from), std::min(best.to, passed.to)};
            if (shares.from > shares.to) continue;
            Label& tail = labels_[arc.from];
            tail.shares = {std::min(tail.shares.from, shares.from), std::max(tail.shares.to, shares.to)};
            // By FIFO, the earliest at the start of those shares and the latest at their
            // end bound every entry.
            uses_.push_back({arc, {tail.earliest.at(shares.from), latest(arc.from).at(shares.to)}});
            branches = branches || (!kept.empty() && kept.back().to == arc.to);
            kept.push_back(arc);
        }
        std::reverse(kept.begin(), kept.end());
        return branches;
    }

    Vector<CorridorArc> collect() {
        // Unpacking a gap this short costs less than unpacking twice.
        constexpr Seconds small_gap = 600;
        std::sort(uses_.begin(), uses_.end(), [&](const Use& a, const Use& b) {
            return std::tuple(position(a.arc.to), a.arc.from, a.entered.from) <
                   std::tuple(position(b.arc.to), b.arc.from, b.entered.from);
        });
        Vector<CorridorArc> corridor;
        for (size_t i = 0; i < uses_.size(); ++i) {
            const Arc& arc = uses_[i].arc;
            if (i == 0 || arc.from != uses_[i - 1].arc.from || arc.to != uses_[i - 1].arc.to)
                corridor.push_back({{arc.from, arc.to, arc.id}, {}});
            Vector<Window>& entered = corridor.back().entered;
            const Window next{uses_[i].entered.from - window_padding,
                              std::max(uses_[i].entered.from, uses_[i].entered.to) + window_padding};
            if (!entered.empty() && next.from <= entered.back().to + small_gap)
                entered.back().to = std::max(entered.back().to, next.to);
            else
                entered.push_back(next);
        }
        return corridor;
    }

    ProfileSpace& space_;
    Seconds last_slice_;
    Counters& counters_;
    Vector<Arc> found_;
    Vector<Arc> arcs_;
    Vector<Label> labels_;
    Vector<Offer> offers_;
    Vector<Use> uses_;
    Function scratch_;
};

}  // namespace

Vector<CorridorArc> find_corridor(ProfileSpace& space, Window window, Seconds last_slice) {
    return Thinning(space, last_slice).run(window);
}

}  // namespace tch
