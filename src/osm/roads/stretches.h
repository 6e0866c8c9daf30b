// Roads from one junction to the next, however many ways they are mapped as. Times are worked out for whole
// stretches, so that splitting a way, or mapping a driveway off it, changes none.
#pragma once

#include "osm/roads/graph.h"

namespace tch::osm {

// Streets, as against driveways, tracks and ferries.
inline bool is_street(const Graph& graph, Road road) { return graph.way_of(road).kind->rank > 0; }

class Stretches {
  public:
    // Of all edges but the ferries'.
    explicit Stretches(const Graph& graph);

    size_t size() const { return first_.size() - 1; }
    // In one of its two directions, whether or not that can be driven.
    std::span<const Road> operator[](size_t i) const {
        return std::span(roads_).subspan(first_[i], first_[i + 1] - first_[i]);
    }

  private:
    std::vector<Road> roads_;
    std::vector<uint32_t> first_{0};
};

// A stretch's nodes.
struct Course {
    struct Point {
        uint32_t node;
        double at;  // metres from the start
        Road road;  // that leads to it, or for the first from it
        bool at_vertex;
    };

    Course(const Graph& graph, std::span<const Road> stretch);
    double length() const { return points.back().at; }

    std::vector<Point> points;
};

}  // namespace tch::osm
