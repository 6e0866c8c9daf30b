// One trip under incidents. They only slow roads, so a best predicted route that meets none is still
// best. Otherwise A* searches the roads.
#pragma once

#include "search/arrival.h"
#include "traffic/traffic.h"

namespace tch {

template <class Mode>
class LiveSearch {
  public:
    explicit LiveSearch(const Image& image) : predicted_(image) {}

    // As ArrivalQuery::search, and always exact.
    Progress search(const Traffic& traffic, Vertex source, Vertex target, Seconds departure);

    // Of the last forward search, in order. They may contain loops that cost nothing.
    const Vector<RoadId>& roads();

  private:
    ArrivalQuery<Mode> predicted_;
    bool detoured_ = false;
    Vector<RoadId> detour_;
};

}  // namespace tch
