// One end of a trip that may have a second choice, as a point has whose nearest road leads nowhere.
#pragma once

#include "traffic/seeds.h"

namespace tch {

struct Place {
    Seeds seeds;       // without any, it has no trips
    Seeds spare = {};  // for trips that have no route by those

    const Seeds& fallback() const { return spare.empty() ? seeds : spare; }
    Seeds either() const {
        Seeds all = seeds;
        all.insert(all.end(), spare.begin(), spare.end());
        return all;
    }
};

inline bool has_fallback(const Place& from, const Place& to) {
    return !from.seeds.empty() && !to.seeds.empty() && (!from.spare.empty() || !to.spare.empty());
}

// Returns attempt(origin, destination) for the first choice or, if that gives nothing, for the second.
template <class Attempt>
auto between_places(const Place& from, const Place& to, Attempt attempt) {
    auto result = attempt(from.seeds, to.seeds);
    return result || !has_fallback(from, to) ? result : attempt(from.fallback(), to.fallback());
}

}  // namespace tch
