#include "profile/trip_profile.h"

#include "base/invariant.h"
#include "profile/profile.h"
#include "profile/profile_search.h"

namespace tch {
namespace {

// Short enough for a few routes to cover it, and for a search on the roads to have small functions.
constexpr Seconds slice_length = 900;
constexpr int routes_per_slice = 4;

// The first time at which `upper` is clearly worse than `lower`, which covers the slice.
std::optional<Seconds> first_gap(FunctionView lower, FunctionView upper, Window slice) {
    if (upper.empty()) return slice.from;
    Vector<Window> gaps;
    find_earlier(lower, upper, -margin, gaps);
    if (!gaps.empty()) return (gaps.front().from + gaps.front().to) / 2;
    return upper.back().departure < slice.to ? std::optional(slice.to) : std::nullopt;
}

// Without live speeds, the predicted profile is a lower bound. Where a few real routes reach it, they are the
// answer; elsewhere they limit a profile search on the roads.
Function on_roads(Search& search, const Traffic& traffic, Vertex source, Vertex target,
                  FunctionView predicted) {
    Function result;
    Function lower;
    Function merged;
    Counters counters;
    const Window window = departures(predicted);
    for (Window slice{window.from, window.from}; slice.to < window.to || result.empty();
         slice.from = slice.to) {
        slice.to = std::min(window.to, slice.from + slice_length);
        lower.clear();
        append_part(predicted, slice, 0, lower);
        Function upper;
        std::optional<Seconds> gap = slice.from;
        for (int i = 0; gap && i < routes_per_slice; ++i) {
            const Path* path = search.run(traffic, {{source}}, {{target}}, *gap);
            if (path == nullptr) break;
            minimum(upper, traffic.function(path->roads, slice), merged);
            std::swap(upper, merged);
            // Where even the best route is late, no other route will close the gap.
            const bool delayed = evaluate(upper, *gap) > evaluate(lower, *gap) + margin;
            gap = first_gap(lower, upper, slice);
            if (delayed) break;
        }
        // No route at the slice's start means none later, by FIFO.
        if (upper.empty()) break;
        // Live speeds may be quicker than predicted, so under them reaching the prediction proves nothing.
        if (gap || traffic.is_live_within(trips_under(upper, slice)))
            upper = guided_profile_search(traffic, source, target, slice, upper, counters);
        append_part(upper, departures(upper), 0, result);
        if (upper.back().departure < slice.to) break;
    }
    return result;
}

// From a cover's time back to the search's. That rounds, and the ends must stay where they are.
void shift_back(Function& f, const Cover& cover, Window window) {
    if (f.empty() || cover.shift == 0) return;
    const bool whole = f.back().departure >= window.to + cover.shift;
    for (Point& p : f)
        p = {std::clamp(p.departure - cover.shift, window.from, window.to), p.arrival - cover.shift};
    f.front().departure = window.from;
    if (whole) append(f, {window.to, f.back().arrival});
}

Fidelity on_rung(const Rung& rung, Fidelity fidelity) {
    return fidelity == Fidelity::estimate && !rung.may_estimate() ? Fidelity::exact : fidelity;
}

// Whether the window's trips through each pair of branches end within a cover. By FIFO, the last one tells.
bool ends_within(Search& search, const Traffic& traffic, const Cover& cover, Seeds origin, Seeds destination,
                 Window window) {
    if (cover.limit == never) return true;
    const Seconds limit = cover.limit - 1;
    bool within = window.to < limit;
    // A trip along one road would hide those through the vertices.
    each_direct(origin, destination, [&](const Seed& /*part*/) { within = false; });
    const auto check = [&](std::span<Seed> starts, std::span<Seed> ends) {
        within = within && search.time<false>(traffic, {starts.begin(), starts.end()},
                                              {ends.begin(), ends.end()}, window.to + exactness, true, limit)
                                   .time < limit;
    };
    each_pair_of_branches(*cover.image, std::span(origin), destination, check);
    return within;
}

// One that holds all of the window's trips, if there is any, and if no seed's road closes for good.
std::optional<Rung> rung_for_all(Search& search, const Traffic& traffic, const Seeds& origin,
                                 const Seeds& destination, Window window) {
    const auto closes = [&](const Seed& seed) {
        return seed.road != no_road && traffic.closes_for_good(seed.road);
    };
    if (std::ranges::any_of(origin, closes) || std::ranges::any_of(destination, closes)) return std::nullopt;
    const Ladder ladder(traffic, window.from, false);
    for (const Rung& rung : ladder.rungs())
        if (!rung.checked && ends_within(search, traffic, rung.cover, origin, destination, window))
            return rung;
    return std::nullopt;
}

// The profile between two vertices, piece by piece. Each piece takes the first rung that holds its trips.
class Pieces {
  public:
    Pieces(Search& search, const Traffic& traffic, Vertex source, Vertex target)
        : search_(search), traffic_(traffic), source_(source), target_(target) {}

    Function join(Window window, bool exact) {
        Function result;
        for (Seconds from = window.from; from < window.to || result.empty(); from = result.back().departure) {
            checkpoint();
            rest_ = {from, window.to};
            // Estimates on either side of a seam need not be FIFO, so only a whole profile may be one.
            exact_ = exact || !result.empty();
            Ladder(traffic_, from, false)
                .descend([&](const Rung& rung,
                             size_t /*number*/) { return rung.checked ? as_predicted() : covered(rung); },
                         [&] { piece_ = on_roads(search_, traffic_, source_, target_, Function(piece_)); });
            const bool ends_early = piece_.empty() || piece_.back().departure < until_;
            if (result.empty())
                result = std::move(piece_);
            else if (!piece_.empty())
                append_part(piece_, departures(piece_), 0, result);
            // A road that closes for good has cut off the departures after it.
            if (ends_early) break;
        }
        return result;
    }

  private:
    // For as long as the rung's cover holds the trips, unless that is under a second.
    bool covered(const Rung& rung) {
        const Cover& cover = rung.cover;
        until_ = std::min(rest_.to, search_.last_covered(cover, source_, target_, rest_.from));
        if (until_ < std::min(rest_.to, rest_.from + 1)) return false;
        ProfileQuery query(*cover.image, source_, target_);
        const Fidelity fidelity =
            exact_ || until_ < rest_.to ? Fidelity::exact : on_rung(rung, Fidelity::estimate);
        piece_ = query.has_route() ? query.profile({rest_.from + cover.shift, until_ + cover.shift}, fidelity)
                                   : Function();
        shift_back(piece_, cover, {rest_.from, until_});
        return true;
    }

    // Until a cover may hold again. It stands if it was made of no road that has an incident, and meets no
    // live speeds. If not, it is left as the lower bound for the roads.
    bool as_predicted() {
        until_ = std::min(rest_.to, std::max(rest_.from + slice_length, next_change(traffic_, rest_.from)));
        const Window window{rest_.from, until_};
        ProfileQuery query(traffic_.image(), source_, target_);
        query.functions().watch(traffic_.conditions().incidents);
        piece_ = query.has_route() ? query.profile(window) : Function();
        return piece_.empty() ||
               (!query.functions().touched() && !traffic_.is_live_within(trips_under(piece_, window)));
    }

    Search& search_;
    const Traffic& traffic_;
    Vertex source_;
    Vertex target_;
    Window rest_{};  // of the window
    bool exact_ = true;
    Function piece_;
    Seconds until_ = 0;  // where the piece should end
};

}  // namespace

Function trip_profile(Search& search, const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                      Window window, Fidelity fidelity) {
    Function best;
    Function scratch;
    const auto add = [&](Function f) {
        if (!best.empty()) minimum(best, f, scratch);
        std::swap(best, best.empty() ? f : scratch);
    };
    const auto linked = [&](FunctionView first, FunctionView second) {
        Function both;
        link(first, second, both);
        return both;
    };
    each_direct(origin, destination, [&](const Seed& part) { add(part.function(traffic, window)); });
    if (const std::optional<Rung> rung = rung_for_all(search, traffic, origin, destination, window)) {
        const Cover& cover = rung->cover;
        Seeds all_starts = origin;
        Seeds all_ends = destination;
        const auto search_branches = [&](std::span<Seed> starts, std::span<Seed> ends) {
            ProfileQuery query(*cover.image, cover.traffic(traffic), starts, ends);
            if (!query.has_route()) return;
            Function f =
                query.profile({window.from + cover.shift, window.to + cover.shift}, on_rung(*rung, fidelity));
            shift_back(f, cover, window);
            add(std::move(f));
        };
        each_pair_of_branches(*cover.image, std::span(all_starts), all_ends, search_branches);
    } else {
        // By FIFO, the best trip is the minimum, over all pairs of seeds, of the three parts linked.
        for (const Seed& first : origin) {
            const Function before = first.function(traffic, window);
            if (before.empty()) continue;
            for (const Seed& last : destination) {
                const bool at_vertex = first.road == no_road;
                Function f = Pieces(search, traffic, first.vertex, last.vertex)
                                 .join(at_vertex ? window : onward(before), fidelity != Fidelity::estimate);
                if (!at_vertex) f = linked(before, f);
                if (last.road != no_road && !f.empty()) f = linked(f, last.function(traffic, onward(f)));
                add(std::move(f));
            }
        }
    }
    TCH_ASSERT(is_fifo(best) && (best.empty() || best.front().departure == window.from));
    return best;
}

}  // namespace tch
