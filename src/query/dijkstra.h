// Time-dependent Dijkstra on the roads (paper, section 2.2). Its cost follows the area that it reaches.
#pragma once

#include "image/image.h"
#include "query/mode.h"

namespace tch {

class Dijkstra {
  public:
    struct Label {
        Progress at;  // its trail is the road from the vertex before
        bool settled = false;
    };

    // Backward, times are negated, as in mode.h.
    Dijkstra(const Image& image, bool backward);
    Dijkstra(const Image& image, Vertex source, Seconds departure, bool backward = false) : Dijkstra(image, backward) { add_source(source, departure); }

    // Before any vertex is settled.
    void add_source(Vertex source, Seconds departure);

    // Settles the nearest vertex left and returns it, or no_vertex.
    Vertex settle_next();
    // Settles vertices until this one is. Its time is `never` if there is no route.
    Progress reach(Vertex target);

    const Progress& operator[](Vertex v) { return label(v).at; }
    // Of a forward search: the roads to a settled vertex, in order.
    void list_roads(Vertex target, Vector<RoadId>& out);
    const Counters& counters() const { return counters_; }

  private:
    static constexpr size_t page_size = 256;
    struct Entry {
        Seconds time;
        Vertex vertex;
        bool operator<(const Entry& other) const { return time > other.time; }
    };

    Label& label(Vertex v);
    template <bool backward>
    void relax(Vertex v, Progress at);

    const Image& image_;
    bool backward_;
    Vector<Vector<Label>> pages_;  // neighbours have near ranks, so a small area fills few
    Vector<Entry> heap_;
    Counters counters_;
};

}  // namespace tch
