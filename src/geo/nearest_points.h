// The nearest few of many points. Snapping costs more than ruling a point out, so each is snapped only once
// it could be among them.
#pragma once

#include <functional>

#include "geo/site.h"
#include "query/nearest.h"

namespace tch {

class NearestPoints {
  public:
    using SiteOf = std::function<Site(const Spot&)>;

    // The request's target is the place of `target`, which must have joined a road. The
    // spots must outlive this.
    NearestPoints(Router& router, const NearestRequest& request, const Site& target,
                  std::span<const std::optional<Spot>> spots, SiteOf site_of);

    Vector<Near> find();
    // Of one that was found.
    const Site& site(size_t i) const { return sites_.at(i); }

  private:
    void join(size_t i);

    Router& router_;
    NearestRequest request_;
    std::span<const std::optional<Spot>> spots_;
    SiteOf site_of_;
    Vector<std::pair<double, size_t>> waiting_;  // by distance as the crow flies, the nearest last
    HashMap<size_t, Site> sites_;
    Vector<Place> places_;  // without seeds until they are snapped
};

}  // namespace tch
