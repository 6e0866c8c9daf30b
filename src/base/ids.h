// The numbers by which the engine knows things. Users' own ids are 64 bits wide, and are called ids.
#pragma once

#include <cstdint>

namespace tch {

// A junction, or a copy that turn restrictions made of one. In an image, its rank.
using Vertex = uint32_t;
constexpr Vertex no_vertex = UINT32_MAX;

// One direction of a user's edge.
using RoadId = uint32_t;
constexpr RoadId no_road = UINT32_MAX;

// A road or a shortcut of the hierarchy.
using ArcId = uint32_t;

// Where trips to a junction end, if it has been split.
struct JunctionEnd {
    Vertex junction;
    Vertex end;
};

// Beside a road for visitors, a vehicle that stops at one vertex starts its next trip from another.
struct Restart {
    Vertex stop;
    Vertex start;
};

}  // namespace tch
