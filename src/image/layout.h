// The image: a finished hierarchy as one immutable block of flat arrays without pointers. The bytes
// in the table are the bytes in shared memory.
//
// Vertices are numbered by rank. All arcs of a vertex lead to or from its ancestors in the elimination
// tree, so an arc names its upper end by depth, and a query's labels fit in a few short arrays.
// What an arc stands for is a graph of its own, of roads, pairs and choices, which arcs share.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "base/hash.h"
#include "image/line_layout.h"
#include "network/network.h"

namespace tch {

constexpr std::array<char, 8> image_magic{'p', 'g', '_', 't', 'c', 'h', '\r', '\n'};
constexpr uint32_t format_version = 1;
constexpr uint32_t byte_order_mark = 0x01020304;

using ArcId = uint32_t;
using RoadId = uint32_t;
using Depth = uint16_t;

// These two keep recursion within any stack. Roads of a continent need a fraction of either.
constexpr uint32_t most_height = 8192;   // of the elimination tree
constexpr uint32_t most_nesting = 2048;  // of shortcuts within shortcuts

// A way to drive between two vertices.
class Way {
  public:
    enum class Kind : uint32_t {
        road,
        fixed,   // two ways in a row that always take the same time
        pair,    // two ways in a row
        choice,  // alternatives, each with the times at which it may be best
    };
    static constexpr uint32_t most = (1U << 30U) - 1;

    Way() = default;
    Way(Kind kind, uint32_t index) : bits_(index << 2U | static_cast<uint32_t>(kind)) {}

    Kind kind() const { return static_cast<Kind>(bits_ & 3U); }
    uint32_t index() const { return bits_ >> 2U; }
    uint32_t bits() const { return bits_; }
    bool exists() const { return bits_ != UINT32_MAX; }
    bool operator==(const Way&) const = default;

  private:
    uint32_t bits_ = UINT32_MAX;
};

struct VertexRecord {
    Vertex parent;  // no_vertex at a root
    uint32_t depth;
    ArcId first_up;    // arcs that leave for an ancestor
    ArcId first_down;  // arcs that come from one; they end at the next vertex's first_up
};

constexpr uint32_t no_bounds = UINT32_MAX;  // the way is as quick to evaluate as bounds would be

struct ArcRecord {
    uint32_t bounds;  // where they start among the bound words; in a TCH, the arc's own curve
    Way way;
};

struct RoadRecord {
    double scale;
    CurveId curve;
    Vertex head;
};

enum RoadKind : uint8_t { forward_road, reverse_road, internal_road };

struct Pair {
    Way first;
    Way second;
};

struct Fixed {
    Seconds travel_time;
    Pair parts;
};

// Times of the period in an alternative count in 1/65536ths.
constexpr uint32_t slots_per_period = 1U << 16U;

struct Alternative {
    uint16_t from;  // the first slot
    uint16_t to;    // the last
    Pair parts;     // without a second part where a road is the alternative
};

struct Choice {
    uint32_t first;  // alternatives; those with the same parts stand together, in order of time
    uint32_t count;
    float typical;  // travel time, from which a backward search guesses the departure
};

// Every array of the image, as vectors while it is written and as spans when it is read.
template <template <class> class Array>
struct Sections {
    Array<VertexRecord> vertices;  // and one more, which ends the arcs
    Array<int64_t> vertex_ids;
    Array<Vertex> id_slots;   // a hash table of the junctions' ids, probed in order
    Array<Vertex> copies;     // the vertices that turn restrictions added, in the order in which they did
    Array<JunctionEnd> ends;  // ordered by junction

    Array<Depth> arc_depths;  // of the upper end
    Array<float> arc_minima;  // no departure takes less
    Array<ArcRecord> arcs;
    Array<uint32_t> bound_words;

    Array<Fixed> fixed;
    Array<Pair> pairs;
    Array<Choice> choices;
    Array<Alternative> alternatives;

    Array<RoadRecord> roads;  // in the order in which long shortcuts drive them
    Array<Vertex> road_tails;
    Array<int64_t> road_edges;    // each road's edge id
    Array<uint8_t> road_kinds;    // of RoadKind
    Array<RoadId> roads_by_edge;  // those with an edge: by its id, forward first, copies last
    Array<uint32_t> first_out;    // each vertex's place in out_roads, and the end
    Array<RoadId> out_roads;
    Array<uint32_t> first_in;  // likewise
    Array<RoadId> in_roads;

    Array<Curve> curves;
    Array<double> curve_values;
    Array<CurveId> curve_weeks;
    Array<Point> curve_corners;
    Array<uint32_t> curve_words;

    Array<Frame> frames;      // one, or none
    Array<LineRecord> lines;  // by edge id, and one more, which ends the points
    Array<GridPoint> line_points;
    Array<uint32_t> line_order;  // the lines that points may join, as the R-tree's leaves
    Array<Box> line_boxes;       // the R-tree, level by level from the lowest

    // Calls visit(array) for each, in their stored order.
    template <class Visit>
    void each(Visit visit) {
        const auto all = [&](auto&... arrays) { (visit(arrays), ...); };
        all(vertices, vertex_ids, id_slots, copies, ends, arc_depths, arc_minima, arcs, bound_words, fixed,
            pairs, choices, alternatives, roads, road_tails, road_edges, road_kinds, roads_by_edge, first_out,
            out_roads, first_in, in_roads, curves, curve_values, curve_weeks, curve_corners, curve_words,
            frames, lines, line_points, line_order, line_boxes);
    }
};

// What is known of a hierarchy without loading it.
struct Summary {
    uint64_t vertices;
    uint64_t edges;
    uint64_t shortcuts;
    Seconds period;
    double epsilon;
    uint64_t exact;
    Digest topology;     // of how the roads connect, which is all that the node order depends on
    int64_t built_at;    // a PostgreSQL timestamp
    int64_t build_time;  // microseconds
    std::array<char, 256> time_zone;
};

struct Extent {
    uint64_t offset;  // in bytes, from the start of the image
    uint64_t count;
};

// The first three fields keep their place in every format version.
struct Header {
    std::array<char, 8> magic;
    uint32_t version;
    uint32_t byte_order;
    uint64_t length;    // of the whole image
    uint64_t checksum;  // of all that follows it
    Summary summary;
    std::array<Extent, 48> extents;  // of the sections; the rest are empty
};

constexpr size_t section_alignment = 64;

// Where to start looking for an id. Seeding with the topology keeps ids from being chosen to collide.
inline size_t first_slot(int64_t id, uint64_t seed, size_t slot_count) {
    uint64_t mixed = (static_cast<uint64_t>(id) ^ seed) * 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 32U) * 0xD6E8FEB86659FD93;
    return (mixed >> 32U) * slot_count >> 32U;
}

}  // namespace tch
