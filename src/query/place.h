// One end of a trip: a junction or a point. A point whose nearest road may lead nowhere has a second choice.
//
// The rule stands here alone: a trip takes the first choice at both ends. If that has no route, it takes the
// fallback at both. The router and the matrix apply it, so no query need know of it.
#pragma once

#include "traffic/seeds.h"

namespace tch {

struct Place {
    Seeds seeds;       // without any, it has no trips
    Seeds spare = {};  // for trips that have no route by those

    const Seeds& fallback() const { return spare.empty() ? seeds : spare; }
    // For bounds that must hold whichever a trip takes.
    template <class Visit>
    void each_choice(Visit visit) const {
        visit(seeds);
        if (!spare.empty()) visit(spare);
    }
    Seeds either() const {
        Seeds all = seeds;
        all.insert(all.end(), spare.begin(), spare.end());
        return all;
    }
};

inline bool has_fallback(const Place& from, const Place& to) {
    return !from.seeds.empty() && !to.seeds.empty() && (!from.spare.empty() || !to.spare.empty());
}

// What a search between two places has found, which is false without a route.
template <class Result>
struct Between {
    Result found;
    bool by_fallback = false;
};

// Takes the result for the first choice, and calls attempt(origin, destination) for the fallback
// if that is needed.
template <class Result, class Attempt>
Between<Result> or_by_fallback(Result first, const Place& from, const Place& to, Attempt attempt) {
    if (first || !has_fallback(from, to)) return {std::move(first)};
    return {attempt(from.fallback(), to.fallback()), true};
}

// The same, calling it for the first choice too.
template <class Attempt>
auto between_places(const Place& from, const Place& to, Attempt attempt) {
    return or_by_fallback(attempt(from.seeds, to.seeds), from, to, attempt);
}

}  // namespace tch
