// Which of several places a search from all of them has come from, for each vertex that it settles.
#pragma once

#include "search/roads/dijkstra.h"

namespace tch {

class Owners {
  public:
    // Starts the search at the places. Where several start equally early at a vertex, the first has it.
    Owners(Dijkstra& search, const Image& image, bool backward, std::span<const Seeds> places, Seconds start)
        : search_(search),
          image_(image),
          backward_(backward),
          several_(places.size() > 1),
          owners_(several_ ? image.vertex_count() : 0, 0) {
        for (uint32_t i = 0; i < places.size(); ++i) {
            checkpoint(i);
            for (const Seed& seed : places[i]) {
                const Seconds before = search[seed.vertex].time;
                search.add_seeds({seed}, start);
                if (several_ && search[seed.vertex].time < before) owners_[seed.vertex] = i;
            }
        }
    }

    // Call it for every vertex as it is settled, so that the one before it is known.
    uint32_t settle(Vertex v) {
        if (!several_) return 0;
        if (const RoadId road = search_[v].trail; road != Progress::at_source)
            owners_[v] = owners_[backward_ ? image_.roads[road].head : image_.road_tails[road]];
        return owners_[v];
    }

  private:
    Dijkstra& search_;
    const Image& image_;
    bool backward_;
    bool several_;
    Paged<uint32_t> owners_;
};

}  // namespace tch
