// Turn restrictions and penalties, as a change to the network, so that searches need no rules for them.
//
// Wherever a vehicle is part-way through a restricted path, the junction gets a copy of its own, from which
// forbidden roads are missing and penalised ones start with a delay. The copies are the states of an
// Aho-Corasick automaton over roads, so paths may have any length and overlap. A junction with copies also
// gets one vertex at which trips end, which each of them reaches for free.
#pragma once

#include <optional>
#include <vector>

#include "base/error.h"
#include "network/network.h"

namespace tch {

class Restrictions {
  public:
    // `penalty` is `never` for a forbidden path. `via` is the vertex between its first two edges.
    void add(std::span<const int64_t> path, Seconds penalty, std::optional<int64_t> via);

    void apply(Network& network, std::vector<Report>& warnings) const;

  private:
    struct Rule {
        Seconds penalty;
        std::optional<int64_t> via;
    };

    Lists<int64_t> paths_;
    Vector<Rule> rules_;
};

}  // namespace tch
