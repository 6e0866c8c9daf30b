// The load that many trips put on each edge.
#pragma once

#include "query/router.h"

namespace tch {

struct Flow {
    int64_t edge_id;
    bool reverse;
    double trips;
};

class Flows {
  public:
    explicit Flows(Router& router) : router_(router), places_(router.image().roads.size(), 0) {}

    // Adds the weight to each edge that the quickest route drives, whole or in part. False if there is none.
    bool add(const Place& from, const Place& to, Timestamp departure, double weight);
    // Of each direction that was driven, by edge.
    Vector<Flow> sums() const;

  private:
    Router& router_;
    Paged<uint32_t> places_;  // each road's place in `driven_`, from 1
    Vector<Flow> driven_;
};

}  // namespace tch
