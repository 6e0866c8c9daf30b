// Turn restrictions and penalties, as a change to the network, so that searches need no rules for them.
//
// Wherever a vehicle is part-way through a restricted path, the junction gets a copy of its own, from which
// forbidden roads are missing and penalised ones start with a delay. The copies are the states of an
// Aho-Corasick automaton over roads, so paths may have any length and overlap. A junction with copies also
// gets one vertex at which trips end, which each of them reaches for free. The delay of a rule that holds
// only at times is a travel-time function like any other, in which a ban is a wait.
#pragma once

#include <optional>
#include <vector>

#include "base/error.h"
#include "network/closures.h"
#include "network/edges.h"

namespace tch {

class Restrictions {
  public:
    // `penalty` is `never` for a forbidden path. `via` is the vertex between its first two edges.
    void add(std::span<const int64_t> path, Seconds penalty, std::optional<int64_t> via, Hours hours = {});

    // Whether any needs a week as the period.
    bool weekly() const { return weekly_; }
    void apply(Network& network, const Edges& edges, std::vector<Report>& warnings) const;

  private:
    struct Rule {
        Seconds penalty;
        std::optional<int64_t> via;
        Hours hours;
    };

    Lists<int64_t> paths_;
    Vector<Rule> rules_;
    bool weekly_ = false;
};

}  // namespace tch
