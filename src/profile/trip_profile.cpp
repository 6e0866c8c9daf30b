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
        if (upper.empty()) break;
        if (gap || traffic.is_live_within(trips_under(upper, slice)))
            upper = guided_profile_search(traffic, source, target, slice, upper, counters);
        append_part(upper, departures(upper), 0, result);
        if (upper.back().departure < slice.to) break;
    }
    return result;
}

// From the window's start, for as long as one cover holds the trips. No value if none does.
std::optional<Function> covered_part(Search& search, const Traffic& traffic, Vertex source, Vertex target,
                                     Window window, bool exact) {
    const Cover* best = nullptr;
    Seconds until = std::min(window.to, window.from + 1);
    const Covers covers(traffic, window.from, false);
    for (const Cover& cover : covers) {
        const Seconds last = search.last_covered(cover, source, target, window.from);
        if (last < until || (best != nullptr && until == window.to)) continue;
        best = &cover;
        until = std::min(last, window.to);
    }
    if (best == nullptr) return std::nullopt;
    ProfileQuery query(*best->image, source, target);
    if (!query.has_route()) return Function();
    Function f = query.profile({window.from + best->shift, until + best->shift},
                               exact || best->source != Cover::predicted || until < window.to);
    for (Point& p : f)
        p = {std::clamp(p.departure - best->shift, window.from, until), p.arrival - best->shift};
    f.front().departure = window.from;
    append(f, {until, f.back().arrival});
    return f;
}

// Ends early, or is empty, where there is no route.
Function uncovered_part(Search& search, const Traffic& traffic, Vertex source, Vertex target, Window window) {
    ProfileQuery query(traffic.image(), source, target);
    if (!query.has_route()) return {};
    query.functions().watch(traffic.conditions().incidents);
    Function predicted = query.profile(window);
    if (!query.functions().touched() && !traffic.is_live_within(trips_under(predicted, window)))
        return predicted;
    return on_roads(search, traffic, source, target, predicted);
}

Function between_vertices(Search& search, const Traffic& traffic, Vertex source, Vertex target, Window window,
                          bool exact) {
    if (traffic.repeats()) {
        ProfileQuery query(traffic.image(), source, target);
        return query.has_route() ? query.profile(window, exact) : Function();
    }
    Function result;
    for (Seconds from = window.from; from < window.to || result.empty(); from = result.back().departure) {
        checkpoint();
        const std::optional<Function> covered =
            covered_part(search, traffic, source, target, {from, window.to}, exact || !result.empty());
        const Seconds until = std::min(window.to, std::max(from + slice_length, next_change(traffic, from)));
        const Function part =
            covered ? *covered : uncovered_part(search, traffic, source, target, {from, until});
        if (part.empty()) break;
        append_part(part, departures(part), 0, result);
        if (!covered && part.back().departure < until) break;
    }
    return result;
}

}  // namespace

Function trip_profile(Search& search, const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                      Window window, bool exact) {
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
    for (const Seed& first : origin) {
        const Function before = first.function(traffic, window);
        if (before.empty()) continue;
        for (const Seed& last : destination) {
            const bool at_vertex = first.road == no_road;
            Function f = between_vertices(search, traffic, first.vertex, last.vertex,
                                          at_vertex ? window : onward(before), exact);
            if (!at_vertex) f = linked(before, f);
            if (last.road != no_road && !f.empty()) f = linked(f, last.function(traffic, onward(f)));
            add(std::move(f));
        }
    }
    TCH_ASSERT(is_fifo(best) && (best.empty() || best.front().departure == window.from));
    return best;
}

}  // namespace tch
