// What directions know of an edge beside its line: the columns that osm2tch writes.
#pragma once

#include <array>
#include <string>

#include "base/memory.h"

namespace tch {

struct Street {
    // From the values of highway=, which is also kept.
    void set_class(std::string_view value);

    bool is_named() const { return !name.empty() || !ref.empty(); }
    // To a walker, a ramp or a roundabout is a street like any other.
    bool rolls(bool reverse) const {
        const std::string& mode = modes.at(reverse ? 1 : 0);
        return mode == "driving" || mode == "cycling";
    }
    bool is_motorway() const { return rank == motorway_rank; }
    bool is_fast() const { return rank >= motorway_rank - 1; }

    static constexpr int motorway_rank = 6;

    std::string name;
    std::string ref;
    std::string highway;
    std::string exit_number;
    std::array<std::string, 2> towards;  // forward, reverse
    std::array<std::string, 2> modes{"driving", "driving"};
    int rank = 1;  // 0 is a driveway or a path. A ramp has that of the road that it belongs to.
    bool ramp = false;
    bool roundabout = false;
    bool keeps_left = false;
};

// By edge id. One that is missing is a plain street without a name.
using Streets = HashMap<int64_t, Street>;

const Street& street_of(const Streets& streets, int64_t edge_id);

// Whether a traveller would take them for one road.
bool is_same_road(const Street& a, const Street& b);

}  // namespace tch
