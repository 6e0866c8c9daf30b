// The paper's other ways to a profile, which tch_explain runs for comparison. No query uses them.
#pragma once

#include "profile/profile.h"

namespace tch {

// Profile search on the roads (section 2.2). Empty if there is no route.
Function plain_profile_search(const Image& image, Vertex source, Vertex target, Window window,
                              Counters& counters);

// Profile search in the whole search space, pruned by least and greatest times alone (section 3.2).
Function hierarchy_profile_search(const Image& image, ProfileQuery& query, Window window);

// Profile search in the corridor, without contracting it (section 3.3).
Function corridor_profile_search(ProfileQuery& query, Window window);

}  // namespace tch
