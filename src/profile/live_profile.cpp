#include "profile/live_profile.h"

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

// The predicted profile is a lower bound. Where a few real routes reach it, they are the answer;
// elsewhere they limit a profile search on the roads.
Function live_profile(Router& router, const Traffic& traffic, Vertex source, Vertex target,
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
            const auto legs = router.routes().route(traffic, source, target, *gap);
            if (!legs) break;
            Vector<RoadId> roads;
            for (const Leg leg : *legs) roads.push_back(leg.road);
            minimum(upper, traffic.function(roads, slice), merged);
            std::swap(upper, merged);
            // Where even the best route is late, no other route will close the gap.
            const bool delayed = evaluate(upper, *gap) > evaluate(lower, *gap) + margin;
            gap = first_gap(lower, upper, slice);
            if (delayed) break;
        }
        if (upper.empty()) break;
        if (gap) upper = guided_profile_search(traffic, source, target, slice, upper, counters);
        append_part(upper, departures(upper), 0, result);
        if (upper.back().departure < slice.to) break;
    }
    return result;
}

Function between_vertices(Router& router, const Traffic& traffic, Vertex source, Vertex target, Window window,
                          bool exact) {
    ProfileQuery query(traffic.image(), source, target);
    if (!query.has_route()) return {};
    if (traffic.incidents() == nullptr) return query.profile(window, exact);
    return live_profile(router, traffic, source, target, query.profile(window));
}

Function between_terminals(Router& router, const Traffic& traffic, const Terminal& source,
                           const Terminal& target, Window window, bool exact) {
    if (source.vertex != no_vertex && target.vertex != no_vertex)
        return between_vertices(router, traffic, source.vertex, target.vertex, window, exact);
    Function best;
    Function merged;
    if (const std::optional<Stub> direct = source.direct_to(target)) best = direct->function(traffic, window);
    source.each_stub(traffic.image(), true, [&](const Stub& first) {
        target.each_stub(traffic.image(), false, [&](const Stub& last) {
            Function whole = first.function(traffic, window);
            if (whole.empty()) return;
            link(whole, between_vertices(router, traffic, first.vertex, last.vertex, onward(whole), exact),
                 merged);
            if (merged.empty()) return;
            link(merged, last.function(traffic, onward(merged)), whole);
            minimum(best, whole, merged);
            std::swap(best, merged);
        });
    });
    return best;
}

}  // namespace

ProfileSource profile_source(Router& router, const Terminal& source, const Terminal& target, bool exact) {
    return {router.image().period(), !router.has_incidents(), [=, &router](Window window, Timestamp at) {
                return between_terminals(router, router.traffic(at), source, target, window, exact);
            }};
}

}  // namespace tch
