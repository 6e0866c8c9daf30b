#include "query/inspect/baselines.h"

#include "profile/profile_labels.h"

namespace tch {

Function plain_profile_search(const Image& image, Vertex source, Vertex target, Window window,
                              Counters& counters) {
    ProfileLabels labels(source, window, counters);
    return search_profiles(
        image, labels, source, target, [](Vertex) { return 0.0; }, counters);
}

Function hierarchy_profile_search(const Image& image, ProfileQuery& query, Window window) {
    if (query.stays()) return query.profile(window);
    const SearchSpace& space = query.space();
    Counters& counters = query.counters();
    ProfileLabels labels(space.source(), window, counters);
    counters.settle(space.size());
    Function arc;
    space.each_hop([&](SearchSpace::Hop hop) {
        counters.touch();
        if (labels.times(hop.from).from + least_time(image, hop.arc) >= labels.times(hop.to).to) return;
        if (space.rest()[hop.to] == SearchSpace::unreachable) return;
        query.functions().exact(hop.arc, onward(labels[hop.from]), arc);
        labels.relax(hop.from, hop.to, arc);
    });
    return cut_to(labels[space.target()], window);
}

Function corridor_profile_search(ProfileQuery& query, Window window) {
    if (query.stays()) return query.profile(window);
    ProfileLabels labels(query.space().source(), window, query.counters());
    for (const TimedArc& arc : query.exact_corridor(window)) labels.relax(arc.from, arc.to, arc.function);
    return cut_to(labels[query.space().target()], window);
}

}  // namespace tch
