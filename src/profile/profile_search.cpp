#include "profile/profile_search.h"

#include "profile/least_times.h"
#include "profile/profile_labels.h"
#include "search/arcs/potentials.h"

namespace tch {

Function guided_profile_search(const Traffic& traffic, Vertex source, Vertex target, Window window,
                               const Function& achieved, Counters& counters) {
    ProfileLabels labels(source, window, counters);
    labels.set(target, achieved);
    // Only trips that beat it matter.
    const Window trips = trips_under(achieved, window);
    if (traffic.is_live_within(trips)) {
        LeastTimes least(traffic, std::array{Seed{target}}, trips);
        return search_profiles(traffic, labels, source, target, std::ref(least), counters);
    }
    const bool limited = trips.length() < traffic.image().period();
    Potentials potentials(traffic.image(), std::array{Seed{target}}, false,
                          limited ? std::optional(trips) : std::nullopt);
    return search_profiles(traffic, labels, source, target, std::ref(potentials), counters);
}

}  // namespace tch
