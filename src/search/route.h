// The roads of a best trip, with their times.
#pragma once

#include "search/live_search.h"

namespace tch {

struct Leg {
    RoadId road;
    Seconds arrival;  // at its head
};

class RouteQuery {
  public:
    explicit RouteQuery(const Image& image) : image_(image), query_(image) {}

    LiveSearch<Traced>& search() { return query_; }

    // No value only if the search finds no time. No vertex is passed twice. The legs last until the next
    // call.
    std::optional<std::span<const Leg>> route(const Traffic& traffic, Vertex source, Vertex target,
                                              Seconds departure);

  private:
    const Image& image_;
    LiveSearch<Traced> query_;
    ScratchMap<uint32_t> legs_until_;  // by vertex
    Vector<Leg> legs_;
};

}  // namespace tch
