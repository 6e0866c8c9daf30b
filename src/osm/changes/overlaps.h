// Which new edges lie where retired ones did. Mappers add, move and replace nodes, so that goes by their
// lines.
#pragma once

#include "osm/changes/changes.h"
#include "osm/changes/grid.h"

namespace tch::osm {

struct RetiredEdge {
    int64_t id;
    int64_t way;
    std::vector<int64_t> nodes;
    std::vector<Location> line;
};

class Overlaps {
  public:
    Overlaps(const Graph& graph, const std::vector<bool>& is_new);

    void add(const RetiredEdge& old);
    // By edge.
    std::vector<Move> finish();

  private:
    const Graph& graph_;
    Grid new_edges_;
    std::vector<Move> moves_;
};

}  // namespace tch::osm
