// Time-dependent Dijkstra on the roads (paper, section 2.2). Its cost follows the area that it reaches.
#pragma once

#include "search/potentials.h"
#include "traffic/seeds.h"

namespace tch {

class Dijkstra {
  public:
    struct Label {
        Progress at;  // its trail is the road from the vertex before
        bool settled = false;
    };

    // Backward, times are negated, as in mode.h.
    Dijkstra(const Traffic& traffic, bool backward);
    Dijkstra(const Traffic& traffic, Vertex source, Seconds departure, bool backward = false)
        : Dijkstra(traffic, backward) {
        add_source(source, {departure});
    }

    // Makes it A*, before any source is added. Only the best of these ends is then certain.
    void aim_at(std::span<const Seed> ends, std::optional<Window> during) {
        potentials_.emplace(image_, ends, backward_, during);
    }
    // These three come before any vertex is settled.
    void add_source(Vertex source, Progress at);
    void add_starts(std::span<const Start> starts);
    void add_seeds(const Seeds& seeds, Seconds departure);

    // Settles the nearest vertex left and returns it, or no_vertex.
    Vertex settle_next();
    // Settles vertices until this one is. Its time is `never` if there is no route.
    Progress reach(Vertex target);

    struct Reached {
        Progress at;
        size_t end = 0;
    };
    // The same for the earliest of several ends. It may give up, with `never`, once none can arrive by
    // `limit`.
    Reached reach(std::span<const Seed> ends, Seconds limit = never);

    const Progress& operator[](Vertex v) { return label(v).at; }
    // The roads to a settled vertex, in the order of the search.
    void list_roads(Vertex target, Vector<RoadId>& out);
    const Counters& counters() const { return counters_; }

  private:
    struct Entry {
        Seconds time;
        Vertex vertex;
        bool operator<(const Entry& other) const { return time > other.time; }
    };

    Label& label(Vertex v) { return labels_[v]; }
    Progress cross(const Seed& seed, Progress at) const {
        return backward_ ? seed.cross<true>(traffic_, at) : seed.cross<false>(traffic_, at);
    }
    Seconds earliest_end(Vertex v, Seconds time);
    void enqueue(Vertex v, Progress at);
    template <bool backward>
    void relax(Vertex v, Progress at);

    Traffic traffic_;
    const Image& image_;
    std::optional<Potentials> potentials_;
    bool backward_;
    Paged<Label> labels_;  // neighbours have near ranks, so a small area fills few pages
    Vector<Entry> heap_;
    Counters counters_;
};

}  // namespace tch
