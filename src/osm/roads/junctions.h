// What holds a driver up, at junctions and between them.
//
// One junction may be mapped as one node, or with stop lines, crossings and a node for each pair of
// carriageways. Either way it is paid for once, by the stretch that leads into it.
#pragma once

#include "osm/roads/stretches.h"

namespace tch::osm {

class Junctions {
  public:
    Junctions(const Graph& graph, const Stretches& stretches);

    // What a driver meets on a stretch, and at its two ends.
    std::vector<Control> controls(size_t stretch, const Course& course, bool backward) const;

  private:
    // A stretch's end, as the junction there sees it.
    struct Arm {
        const Control* sign = nullptr;  // for those who come in by it
        Road out = 0;                   // away from the junction
        float bearing = 0;              // of that, in radians
        bool signal = false;
        bool pedestrian_signal = false;
        bool inside = false;  // the stretch joins two nodes of one junction
    };
    struct Junction {
        const Feature* sign = nullptr;  // on one of its nodes
        uint32_t first = 0;             // in outer_arms_
        uint8_t count = 0;
        bool signalled = false;
    };

    std::span<const uint32_t> arms_of(const Junction& junction) const {
        return std::span(outer_arms_).subspan(junction.first, junction.count);
    }
    bool is_junction(uint32_t vertex) const { return graph_.leaving(vertex).size() > 2; }
    std::optional<size_t> end_for(const Course& course, size_t point, const Feature& feature) const;
    void read_ends(size_t stretch, const Course& course);
    void gather(const Stretches& stretches);
    bool joins_mid_stretch(uint32_t arm) const;
    bool leaves_main_road(uint32_t arm) const;
    std::optional<Control> on_arrival(uint32_t arm) const;
    std::optional<Control> without_signs(const Junction& junction, uint32_t arm) const;

    const Graph& graph_;
    std::vector<Arm> arms_;              // by twice the stretch, and one more for its last end
    std::vector<uint32_t> outer_arms_;   // by junction
    std::vector<uint32_t> junction_of_;  // each arm
    std::vector<Junction> junctions_;
};

}  // namespace tch::osm
