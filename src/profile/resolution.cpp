#include "profile/resolution.h"

#include "base/checkpoint.h"
#include "base/invariant.h"
#include "search/trip/arrival.h"
#include "ttf/bounds/slice.h"

namespace tch {
namespace {

using Hop = SearchSpace::Hop;
using Bound = Slice::Bound;

// A longer one shares more of its work, and has looser bounds.
constexpr Seconds longest_slice = 2 * hour;
// Unpacking a gap this short costs less than unpacking twice.
constexpr Seconds short_gap = 300;
// A limit that lies too high by both of these leaves many needless nodes to unpack.
constexpr double loose_share = 0.5;
constexpr Seconds loose_time = 600;
// An estimate leaves this much of its allowance to roundings.
constexpr double share_of_allowance = 0.9;

class Resolution {
  public:
    explicit Resolution(ProfileSpace& space)
        : space_(space),
          image_(space.image()),
          counters_(space.counters()),
          fetcher_(image_),
          nodes_(space.node_count()) {}

    // Gives the nodes their bounds for a slice. Returns the least travel time that those allow.
    Seconds open(Window window) {
        checkpoint();
        slice_ = Slice(window);
        // Few vehicles of this slice are where those of the last were at the same time.
        space_.functions().forget();
        find_limit();
        settle_all();
        // The limit is loose when its path waits at a closure that another route goes round.
        if (far_under_limit(destination().lower) && tighten_limit()) settle_all();
        return destination().lower.range().from;
    }

    // The departures at which a trip may take no more than `time`, nor more than the slice's quickest.
    Vector<Window> quick_departures(Seconds time) {
        Vector<Window> windows;
        slice_.find_under(destination().lower,
                          Slice::steady(float_above(std::min(time, limit_.range().from) + 2 * exactness)),
                          slice_.window(), short_gap, windows);
        return windows;
    }

    // On a part of the slice.
    void resolve(Window window, Function& out) { resolve(destination(), window, out); }

  private:
    static constexpr uint32_t none = UINT32_MAX;

    // An arc into a node.
    struct Offer {
        Node from;
        ArcId arc;
        float least;
        uint32_t next;
        uint32_t bound = none;  // on the arrivals by it, once it has been evaluated
        uint32_t version = 0;   // of its tail's bound at that time
    };
    struct Listed {
        uint32_t offers = none;
        uint32_t label = none;  // none if no trip through it can meet the limit
    };
    struct Label {
        Bound lower;
        Vector<Offer*> offers;
        uint32_t version;
        bool refreshed;
        Stretches exact;
        // For the one call at a time that works on this node.
        Function entry;
        Function best;
        Bound upper;  // on `best`; before that, in tighten_limit(), on the node's arrivals
        Vector<Window> windows;
    };

    Label& destination() { return *labels_[nodes_[space_.destination()].label]; }
    Label& tail_of(const Offer& offer) { return *labels_[nodes_[offer.from].label]; }

    // Labels keep their memory from slice to slice.
    Label& add_label(Node node) {
        if (label_count_ == labels_.size()) labels_.push_back(std::make_unique<Label>());
        Label& label = *labels_[nodes_[node].label = label_count_++];
        label.version = 0;
        label.refreshed = false;
        label.offers.clear();
        label.exact.clear();
        return label;
    }

    void cross(const Bound& entry, ArcId arc, Side side, Bound& out) {
        if (arc == free_step) return void(out = entry);
        counters_.evaluate();
        if (space_.seed_of(arc) == nullptr) {
            const ArcRecord record = image_.arc(arc);
            if (record.form == ArcRecord::Form::direct) {
                if (const Seconds time = image_.constant_time(record.expansion); time != never)
                    return Slice::cross(entry, time, side, out);
                return slice_.cross(entry, space_.functions().exact_around(arc, slice_.entered(entry)), side,
                                    out);
            }
            const uint32_t* words = &image_.bound_words[record.bounds];
            if (Sampled::starts(words) &&
                slice_.cross(entry, Sampled(words, image_.period(), side), side, out))
                return;
        }
        space_.bound(arc, side, slice_.entered(entry), arc_);
        slice_.cross(entry, arc_, side, out);
    }

    // From the path that is best by the least times. Those must hold for as long as it takes.
    void find_limit() {
        const Window window = slice_.window();
        const Seconds guess = longest_ == never ? space_.guess(window.from) : longest_;
        const Window hours = space_.confine_trips(window, guess);
        limit_ = Slice::steady(0);
        for (const ArcId arc : space_.free_flow_arcs()) cross(limit_, arc, Side::upper, limit_);
        longest_ = limit_.range().to;
        if (just_after(window.to + longest_) > hours.to) space_.confine_trips(window, longest_);
    }

    bool far_under_limit(const Bound& bound) const {
        return bound.dips_under(limit_,
                                static_cast<float>(std::max(loose_time, loose_share * bound.range().from)));
    }

    // Sweeps the nodes again with upper bounds. Each part may take its line from another route, since any
    // route's line is a limit. Returns whether the limit fell enough to drop many nodes.
    bool tighten_limit() {
        Bound crossed{};
        for (const Node node : reached_) {
            if (node == space_.origin() || nodes_[node].label == none) continue;
            checkpoint();
            Label& label = *labels_[nodes_[node].label];
            label.upper = Slice::steady(SearchSpace::unreachable);
            for (const Offer* offer : label.offers) {
                if (!may_dip_under(*offer, label.upper)) continue;
                cross(tail_of(*offer).upper, offer->arc, Side::upper, crossed);
                label.upper.take_lower_lines(crossed);
            }
        }
        if (!far_under_limit(destination().upper)) return false;
        limit_.take_lower_lines(destination().upper);
        longest_ = limit_.range().to;
        space_.confine_trips(slice_.window(), longest_);
        return true;
    }

    void settle_all() {
        list_offers();
        label_count_ = 0;
        bounds_.clear();
        Label& origin = add_label(space_.origin());
        origin.lower = origin.upper = Slice::steady(0);
        for (const Node node : reached_) in_lanes([&] { settle(node); });
        if (nodes_[space_.destination()].label == none) throw_internal("bounds contradict each other");
    }

    void list_offers() {
        std::ranges::fill(nodes_, Listed());
        offers_.clear();
        reached_.clear();
        space_.each_hop_to_destination(
            longest_,
            [&](Hop hop, float least) {
                offers_.push_back({hop.from, hop.arc, least, nodes_[hop.to].offers});
                nodes_[hop.to].offers = static_cast<uint32_t>(offers_.size() - 1);
                if (space_.seed_of(hop.arc) == nullptr) fetcher_.fetch_place(hop.arc);
            },
            [&](Node node) { reached_.push_back(node); });
        counters_.touch(offers_.size());
        for (const Offer& offer : offers_)
            if (space_.seed_of(offer.arc) == nullptr) fetcher_.fetch_record(offer.arc);
    }

    // Sums of floats drift, so least times count for a little less.
    float under(float time) const {
        return time - static_cast<float>((space_.leeway() - 1) * longest_ + exactness);
    }

    // Keeps the offers that could meet the limit, and evaluates those that could lower the node's bound.
    [[gnu::always_inline]] void settle(Node node) {
        if (node == space_.origin()) return;
        Label* label = nullptr;
        float hope = 0;
        for (uint32_t i = nodes_[node].offers; i != none; i = offers_[i].next) {
            Offer& offer = offers_[i];
            if (nodes_[offer.from].label == none) continue;
            const Bound& entry = tail_of(offer).lower;
            if (!entry.dips_under(limit_, under(offer.least + space_.rest_of(node)))) continue;
            if (label == nullptr) label = &add_label(node);
            label->offers.push_back(&offer);
            const float own = entry.times[lane_count] + offer.least;
            if (label->offers.size() > 1 && own >= hope) continue;
            hope = own;
            std::swap(label->offers.front(), label->offers.back());
        }
        if (label == nullptr) return;
        counters_.settle();
        label->lower = evaluate(*label->offers.front());
        for (Offer* offer : std::span(label->offers).subspan(1))
            if (tail_of(*offer).lower.dips_under(label->lower, under(offer->least)))
                label->lower.lower_to(evaluate(*offer));
        if (label->lower.dips_under(limit_, under(space_.rest_of(node)))) return;
        nodes_[node].label = none;
        --label_count_;
    }

    // The result lasts until the next call.
    [[gnu::noinline]] const Bound& evaluate(Offer& offer) {
        const Label& tail = tail_of(offer);
        if (offer.bound != none && offer.version == tail.version) return bounds_[offer.bound];
        if (offer.bound == none) {
            offer.bound = static_cast<uint32_t>(bounds_.size());
            bounds_.push_back(tail.lower);
        }
        offer.version = tail.version;
        cross(tail.lower, offer.arc, Side::lower, bounds_[offer.bound]);
        return bounds_[offer.bound];
    }

    // By what is known without evaluating it again.
    bool may_dip_under(const Offer& offer, const Bound& other) {
        bool dips = false;
        in_lanes([&] {
            dips = tail_of(offer).lower.dips_under(other, under(offer.least)) &&
                   (offer.bound == none || bounds_[offer.bound].dips_under(other, 0));
        });
        return dips;
    }

    // A lower bound has gathered the gaps of all arcs before it. Rivals share most of those with the route
    // that is exact by now, so starting again from there spares many of them their unpacking.
    const Bound& refresh(Offer& offer) {
        Label& label = tail_of(offer);
        if (!label.offers.empty() && !std::exchange(label.refreshed, true)) {
            label.lower = refresh(*label.offers.front());
            for (Offer* other : std::span(label.offers).subspan(1))
                if (may_dip_under(*other, label.lower)) label.lower.lower_to(refresh(*other));
            ++label.version;
        }
        return evaluate(offer);
    }

    // For vehicles that reach an arc as `entry` says.
    void drive(FunctionView entry, ArcId arc, Function& out) {
        if (arc == free_step) return out.assign(entry.begin(), entry.end());
        counters_.evaluate();
        FunctionView f;
        if (space_.seed_of(arc) == nullptr && !image_.arc_keys[arc].has_bounds()) {
            f = space_.functions().exact_around(arc, onward(entry));
        } else {
            space_.exact(arc, onward(entry), arc_);
            f = arc_;
        }
        counters_.process(entry.size() + f.size());
        link(entry, f, out);
        if (out.empty() || out.back().departure < entry.back().departure)
            throw_internal("functions are not FIFO");
    }

    void resolve(Label& label, Window window, Function& out) {
        if (label.offers.empty()) return constant_function(0, window, out);
        // Whole parts keep the calls few, and let the exact arrivals take the place of the node's bound.
        label.exact.get(window, slice_.whole_parts(window), out,
                        [&](Window part) -> FunctionView { return work_out(label, part); });
    }

    // By the bounds on this window. The offers that have none are nowhere the lowest.
    void sort_offers(Label& label, Window window) {
        if (label.offers.size() == 1) return;
        const std::pair<size_t, size_t> parts = slice_.parts_of(window);
        ranked_.clear();
        for (Offer* offer : label.offers)
            ranked_.emplace_back(offer->bound == none ? SearchSpace::unreachable
                                                      : bounds_[offer->bound].sum(parts.first, parts.second),
                                 offer);
        std::ranges::sort(ranked_);
        std::ranges::transform(ranked_, label.offers.begin(), &std::pair<float, Offer*>::second);
    }

    const Function& work_out(Label& label, Window window) {
        checkpoint();
        sort_offers(label, window);
        resolve(tail_of(*label.offers.front()), window, label.entry);
        drive(label.entry, label.offers.front()->arc, label.best);
        enclose_best(label);
        for (Offer* offer : std::span(label.offers).subspan(1)) {
            if (!may_dip_under(*offer, label.upper)) continue;
            slice_.find_under(refresh(*offer), label.upper, window, short_gap, label.windows);
            for (const Window hopeful : label.windows) improve(label, *offer, hopeful);
        }
        ++label.version;
        label.refreshed = label.refreshed || window.length() == slice_.window().length();
        return label.best;
    }

    // The exact entries give a closer lower bound, which is worth a look before the arc is unpacked.
    void improve(Label& label, Offer& offer, Window window) {
        resolve(tail_of(offer), window, label.entry);
        slice_.find_under(evaluate(offer), label.upper, window, short_gap, windows_);
        bool improved = false;
        for (const Window hopeful : windows_) {
            part_.clear();
            append_part(label.entry, hopeful, 0, part_);
            drive(part_, offer.arc, linked_);
            earlier_.clear();
            find_earlier(linked_, label.best, -tie, earlier_);
            if (earlier_.empty()) continue;
            counters_.process(label.best.size() + linked_.size());
            minimum(label.best, linked_, merged_);
            std::swap(label.best, merged_);
            improved = true;
        }
        if (improved) enclose_best(label);
    }

    // Outside its window, nothing is under its upper bound. The lower one is read only once `best` is final.
    void enclose_best(Label& label) {
        label.upper = Slice::steady(-SearchSpace::unreachable);
        slice_.enclose(label.best, label.lower, label.upper);
    }

    ProfileSpace& space_;
    const Image& image_;
    Counters& counters_;
    ArcFetcher fetcher_;
    Slice slice_{{0, 0}};
    Bound limit_{};            // some route arrives by this
    Seconds longest_ = never;  // of its travel times
    Vector<Listed> nodes_;
    Vector<Node> reached_;  // each after the nodes that make offers to it
    Vector<Offer> offers_;
    Vector<Bound> bounds_;
    Vector<std::unique_ptr<Label>> labels_;
    uint32_t label_count_ = 0;  // that are in use
    // None of these is in use across a call of resolve().
    Vector<std::pair<float, Offer*>> ranked_;
    Vector<Window> windows_;
    Vector<Window> earlier_;
    Function arc_;
    Function part_;
    Function linked_;
    Function merged_;
};

// The slice that looks quickest comes first, so that it rules most others out.
Function quickest_parts(ProfileSpace& space, Window window) {
    Vector<Window> slices = slices_of(window, longest_slice);
    const auto likely =
        std::ranges::min_element(slices, {}, [&](Window slice) { return space.guess(slice.from); });
    std::rotate(slices.begin(), likely, likely + 1);
    Resolution resolution(space);
    Vector<Function> parts;
    Seconds least = never;
    for (const Window slice : slices) {
        const Seconds enough = least + 2 * exactness;
        if (least != never && !space.may_take(slice, enough)) continue;
        if (resolution.open(slice) > enough) continue;
        for (const Window part : resolution.quick_departures(least)) {
            resolution.resolve(part, parts.emplace_back());
            least = std::min(least, travel_times(parts.back()).from);
        }
    }
    std::ranges::sort(parts, {},
                      [](const Function& f) { return std::pair(f.front().departure, f.back().departure); });
    Function profile;
    for (const Function& f : parts) {
        // Departures that were left out wait for these, which is no quicker than they really are.
        if (const Seconds from = profile.empty() ? window.from : profile.back().departure;
            from < f.front().departure)
            append(profile, {from, f.front().arrival});
        append_part(f, departures(f), 0, profile);
    }
    return profile;
}

}  // namespace

Function resolve_profile(ProfileSpace& space, Window window, Fidelity fidelity) {
    // Each stretch that is worked out must have a length.
    window.to = std::max(window.to, window.from + exactness);
    if (fidelity == Fidelity::quickest) return quickest_parts(space, window);
    Resolution resolution(space);
    Function profile;
    Function part;
    for (const Window slice : slices_of(window, longest_slice)) {
        resolution.open(slice);
        resolution.resolve(slice, part);
        append_part(part, slice, 0, profile);
    }
    // An estimate gains by its fewer rows.
    if (fidelity == Fidelity::estimate) {
        simplify(profile, Side::upper,
                 share_of_allowance * allowed_error(space.image(), travel_times(profile).from), part);
        return part;
    }
    drop_collinear(profile);
    return profile;
}

}  // namespace tch
