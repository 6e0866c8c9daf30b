#include "profile/resolution.h"

#include "base/checkpoint.h"
#include "base/invariant.h"
#include "profile/corridor.h"
#include "search/arcs/unpacker.h"

namespace tch {
namespace {

using Hop = SearchSpace::Hop;

// Windows are widened by this, which keeps a jump at their edge inside.
constexpr Seconds padding = 1e-3;
// Unpacking a gap this short costs less than unpacking twice.
constexpr Seconds small_gap = 600;
// Bounds with more than a few corners give up this much to lose most of them.
constexpr size_t few_corners = 16;
constexpr Seconds roughness = 0.5;

class Resolution {
  public:
    Resolution(const Image& image, const SearchSpace& space, ArcFunctions& functions, Counters& counters)
        : space_(space),
          functions_(functions),
          counters_(counters),
          bounds_(image, counters),
          label_at_(space.size()) {}

    // Appends the slice's profile.
    void add(Window slice, std::span<const Hop> corridor, Function& profile) {
        if (offers_.size() < corridor.size()) offers_.resize(corridor.size());
        if (labels_.size() <= corridor.size()) labels_.resize(corridor.size() + 1);
        label_at_[space_.source()] = 0;
        constant_function(0, slice, labels_[0].lower);
        labels_[0].guess = (slice.from + slice.to) / 2;
        slice_ = slice;
        uint32_t count = 1;
        for (uint32_t begin = 0, end = 0; begin < corridor.size(); begin = end) {
            while (end < corridor.size() && corridor[end].to == corridor[begin].to) ++end;
            label_at_[corridor[begin].to] = count;
            Label& label = labels_[count++];
            label.offers = std::span(offers_).subspan(begin, end - begin);
            label.lower.clear();
            label.exact.clear();
            for (uint32_t i = begin; i < end; ++i) {
                offers_[i].from = label_at_[corridor[i].from];
                offers_[i].arc = corridor[i].arc;
                offers_[i].lower.clear();
                offers_[i].guess = bounds_.bound<Side::lower>(offers_[i].arc, labels_[offers_[i].from].guess);
            }
            std::sort(label.offers.begin(), label.offers.end(), [](const Offer& a, const Offer& b) {
                return std::pair(a.guess, a.from) < std::pair(b.guess, b.from);
            });
            label.guess = label.offers.front().guess;
        }
        resolve(label_at_[space_.target()], slice, result_);
        append_part(result_, slice, 0, profile);
    }

  private:
    // An arc into a node.
    struct Offer {
        uint32_t from;  // a label
        ArcId arc;
        Function lower;  // on the arrivals by it, once it is needed
        Seconds guess;   // for the middle of the slice
    };
    struct Label {
        std::span<Offer> offers;  // most promising first
        Seconds guess;
        Function lower;  // once it is needed
        Stretches exact;
        // For the one call at a time that works on this node.
        Function entry;
        Function rough;  // over the best so far, with far fewer corners
        Vector<Window> windows;
    };

    // For vehicles that reach an arc as `entry` says.
    void cross(FunctionView entry, ArcId arc, bool exact, Function& out) {
        if (arc == free_step) return out.assign(entry.begin(), entry.end());
        const Window entered{entry.front().arrival, just_after(entry.back().arrival)};
        counters_.evaluate();
        if (exact)
            functions_.exact(arc, entered, arc_);
        else
            functions_.bound(arc, Side::lower, entered, arc_);
        counters_.process(entry.size() + arc_.size());
        link(entry, arc_, out);
        if (out.empty() || out.back().departure < entry.back().departure)
            throw_internal("functions are not FIFO");
    }

    // These are worked out late, so that they start from the nodes that are exact by then.
    const Function& lower_of(Offer& offer) {
        if (offer.lower.empty()) cross(lower_of(labels_[offer.from]), offer.arc, false, offer.lower);
        return offer.lower;
    }

    const Function& lower_of(Label& label) {
        if (!label.lower.empty()) return label.lower;
        checkpoint();
        for (Offer& offer : label.offers) {
            const Function& lower = lower_of(offer);
            minimum(label.lower, lower, merged_);
            std::swap(label.lower, merged_);
        }
        if (label.lower.size() > few_corners) {
            simplify(label.lower, Side::lower, roughness, merged_);
            std::swap(label.lower, merged_);
        }
        return label.lower;
    }

    void resolve(uint32_t index, Window window, Function& out) {
        if (index == 0) return constant_function(0, window, out);
        Label& label = labels_[index];
        if (window.length() == 0) {
            out = work_out(label, window);
            return;
        }
        label.exact.get(window, window, out, [&](Window part) { return work_out(label, part); });
    }

    Function work_out(Label& label, Window window) {
        checkpoint();
        counters_.settle();
        Function best;
        resolve(label.offers.front().from, window, label.entry);
        cross(label.entry, label.offers.front().arc, true, best);
        if (label.offers.size() > 1) simplify(best, Side::upper, roughness, label.rough);
        for (Offer& offer : label.offers.subspan(1)) {
            const Function& lower = lower_of(offer);
            part_.clear();
            append_part(lower, window, 0, part_);
            find_hopeful(part_, label.rough, label.windows);
            for (const Window hopeful : label.windows) {
                resolve(offer.from, hopeful, label.entry);
                if (improve(label.entry, offer.arc, label.rough, best))
                    simplify(best, Side::upper, roughness, label.rough);
            }
        }
        if (window.from == slice_.from && window.to == slice_.to)
            simplify(best, Side::lower, roughness, label.lower);
        return best;
    }

    // The exact entries give a closer lower bound, which is worth a look before the arc is unpacked.
    // Returns whether `best` has changed.
    bool improve(FunctionView entry, ArcId arc, FunctionView rough, Function& best) {
        cross(entry, arc, false, linked_);
        find_hopeful(linked_, rough, windows_);
        bool improved = false;
        for (const Window hopeful : windows_) {
            part_.clear();
            append_part(entry, hopeful, 0, part_);
            cross(part_, arc, true, linked_);
            earlier_.clear();
            find_earlier(linked_, best, -tie, earlier_);
            if (earlier_.empty()) continue;
            counters_.process(best.size() + linked_.size());
            minimum(best, linked_, merged_);
            std::swap(best, merged_);
            improved = true;
        }
        return improved;
    }

    // Where `lower` is under `best`.
    static void find_hopeful(FunctionView lower, FunctionView best, Vector<Window>& out) {
        out.clear();
        find_earlier(lower, best, -tie, out);
        const Window known = departures(lower);
        size_t kept = 0;
        for (size_t i = 0; i < out.size(); ++i) {
            const Window next{std::max(known.from, out[i].from - padding),
                              std::min(known.to, out[i].to + padding)};
            if (kept > 0 && next.from <= out[kept - 1].to + small_gap)
                out[kept - 1].to = next.to;
            else
                out[kept++] = next;
        }
        out.resize(kept);
    }

    const SearchSpace& space_;
    ArcFunctions& functions_;
    Counters& counters_;
    Unpacker<Counting> bounds_;
    Vector<uint32_t> label_at_;  // of each node of the corridor
    Vector<Label> labels_;       // the source's first
    Vector<Offer> offers_;
    Window slice_{};
    Function result_;
    // None of these is in use across a call of resolve().
    Vector<Window> windows_;
    Vector<Window> earlier_;
    Function arc_;
    Function part_;
    Function linked_;
    Function merged_;
};

}  // namespace

Function resolve_profile(const Image& image, SearchSpace& space, ArcFunctions& functions, Window window,
                         Counters& counters) {
    Resolution resolution(image, space, functions, counters);
    Function profile;
    each_slice(space, functions, window, counters, [&](Window slice, std::span<const Hop> corridor) {
        resolution.add(slice, corridor, profile);
    });
    drop_collinear(profile);
    return profile;
}

}  // namespace tch
