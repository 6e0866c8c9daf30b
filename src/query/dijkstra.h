// Time-dependent Dijkstra on the roads (paper, section 2.2). Its cost follows the area that it reaches.
#pragma once

#include <memory>

#include "image/image.h"
#include "query/counters.h"

namespace tch {

class Dijkstra {
  public:
    struct Label {
        Seconds time = never;
        Vertex parent = no_vertex;
        RoadId road = 0;  // from the parent
        bool settled = false;
    };

    Dijkstra(const Image& image, Vertex source, Seconds departure);

    // Settles the nearest vertex left and returns it, or no_vertex.
    Vertex settle_next();
    // Settles vertices until this one is. Returns its arrival, or `never`.
    Seconds reach(Vertex target);

    const Label& operator[](Vertex v) { return label(v); }
    const Counters& counters() const { return counters_; }

  private:
    static constexpr size_t page_size = 256;
    struct Entry {
        Seconds time;
        Vertex vertex;
        bool operator<(const Entry& other) const { return time > other.time; }
    };

    Label& label(Vertex v);

    const Image& image_;
    Vector<Vector<Label>> pages_;  // neighbours have near ranks, so a small area fills few
    Vector<Entry> heap_;
    Counters counters_;
};

}  // namespace tch
