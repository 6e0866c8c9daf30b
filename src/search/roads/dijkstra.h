// Time-dependent Dijkstra on the roads (paper, section 2.2). Its cost follows the area that it reaches.
#pragma once

#include "search/roads/guide.h"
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

    // Makes it A*, before any source is added. Only the best of these ends is then certain. It should start
    // at `start`, and is quickest if it ends by `hoped`.
    void aim_at(std::span<const Seed> ends, Seconds start, Seconds hoped) {
        guide_.emplace(traffic_, ends, backward_ ? End::origin : End::destination, backward_, start, hoped);
    }
    // These three come before any vertex is settled.
    void add_source(Vertex source, Progress at);
    void add_starts(std::span<const Start> starts);
    void add_seeds(const Seeds& seeds, Seconds departure);

    // Settles the nearest vertex left and returns it, or no_vertex.
    Vertex settle_next();
    // Settles all that can be reached through vertices for which wanted(vertex, time) holds.
    template <class Wanted>
    void settle_while(Wanted wanted) {
        while (!heap_.empty()) {
            const Vertex v = heap_.front().vertex;
            if (!label(v).settled && wanted(v, label(v).at.time)) {
                settle_next();
            } else {
                std::pop_heap(heap_.begin(), heap_.end());
                heap_.pop_back();
            }
        }
    }
    // No vertex that is not settled is reached earlier or, with an aim, leads to an earlier end.
    Seconds frontier() const { return heap_.empty() ? never : heap_.front().time; }
    // Settles vertices until this one is. Its time is `never` if there is no route.
    Progress reach(Vertex target);

    struct Reached {
        Progress at;
        size_t end = 0;
    };
    // The same for the earliest of several ends. It may give up, with `never`, once none
    // can arrive by `limit`.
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
    void enqueue(Vertex v, Progress at);
    template <bool backward>
    void relax(Vertex v, Progress at);

    Traffic traffic_;
    const Image& image_;
    std::optional<Guide> guide_;
    bool backward_;
    Paged<Label> labels_;  // neighbours have near ranks, so a small area fills few pages
    Vector<Entry> heap_;
    Counters counters_;
};

}  // namespace tch
