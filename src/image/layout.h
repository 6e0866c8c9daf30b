// The image: a finished hierarchy as one immutable block of flat arrays without pointers. The bytes
// in the table are the bytes in shared memory.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "base/containers/numbers.h"
#include "base/hash.h"
#include "image/arc_layout.h"
#include "image/expansion_layout.h"
#include "image/line_layout.h"
#include "ttf/curves/curves.h"

namespace tch {

constexpr std::array<char, 8> image_magic{'p', 'g', '_', 't', 'c', 'h', '\r', '\n'};
// A format only adds sections at the end, which images of an earlier one have empty. So those are
// read in place, unchanged.
constexpr uint32_t format_version = 3;
constexpr uint32_t byte_order_mark = 0x01020304;

struct RoadRecord {
    double scale;
    CurveId curve;
    Vertex head;
};

enum RoadKind : uint8_t { forward_road, reverse_road, internal_road };

// Every array of the image. A Packed one holds integers as in base/containers/numbers.h.
template <template <class> class Array, template <class> class Packed>
struct Sections {
    Array<VertexRecord> vertices;  // and one more, which ends the arcs
    Packed<int64_t> vertex_ids;
    Packed<Vertex> id_slots;  // a hash table of the junctions' ids, probed in order; free ones hold the count
    Packed<Vertex> copies;    // the vertices that splitting junctions added, in that order
    Array<JunctionEnd> ends;  // ordered by junction

    Array<ArcKey> arc_keys;  // each vertex's two lists in order of depth
    Array<uint8_t> floors;
    // The arc's expansion or, if it has bounds, where its record starts among the bound words. A record is
    // the expansion, then Bounds or, in a TCH, the number of the arc's own curve.
    Array<uint32_t> arc_places;
    Array<uint32_t> bound_words;

    Array<Fixed> fixed;
    Array<Pair> pairs;
    Array<Choice> choices;
    Array<Validity> validities;

    Array<RoadRecord> roads;  // in the order in which long shortcuts drive them
    Packed<Vertex> road_tails;
    Packed<int64_t> road_edges;    // each road's edge id
    Packed<uint8_t> road_kinds;    // of RoadKind
    Packed<RoadId> roads_by_edge;  // those with an edge: by its id, forward first, copies last
    Packed<uint32_t> first_out;    // each vertex's place in out_roads, and the end
    Packed<RoadId> out_roads;
    Packed<uint32_t> first_in;  // likewise
    Packed<RoadId> in_roads;

    Array<Curve> curves;
    Array<double> curve_values;
    Array<CurveId> curve_weeks;
    Array<Point> curve_corners;
    Array<uint32_t> curve_words;

    Array<FrameRecord> frames;  // one, or none
    Array<LineRecord> lines;    // by edge id, and one more, which ends the points
    Array<GridPoint> line_points;
    Array<uint32_t> line_order;  // the R-tree's leaves; before format 3, only snappable lines
    Array<Box> line_boxes;       // the R-tree, level by level from the lowest

    // From format 2 on.
    Array<SurveyRecord> surveys;    // one with a frame
    Array<Scale> scales;            // the nodes of its grid
    Packed<uint64_t> road_lengths;  // as in amounts.h, plus one; 0 is not known. None if no edge has one.
    Packed<RoadId> cost_roads;      // those whose scale is not their edge's cost, ascending
    Array<Seconds> road_costs;      // of each of them
    Packed<uint64_t> road_extras;   // extra costs, as in amounts.h; none if all are zero

    // From format 3 on.
    Array<Restart> restarts;    // ordered by stop
    Array<float> snap_factors;  // of each line; none if all are 1

    // Calls visit(array) for each, in their stored order.
    template <class Visit>
    void each(Visit visit) {
        const auto all = [&](auto&... arrays) { (visit(arrays), ...); };
        all(vertices, vertex_ids, id_slots, copies, ends, arc_keys, floors, arc_places, bound_words, fixed,
            pairs, choices, validities, roads, road_tails, road_edges, road_kinds, roads_by_edge, first_out,
            out_roads, first_in, in_roads, curves, curve_values, curve_weeks, curve_corners, curve_words,
            frames, lines, line_points, line_order, line_boxes, surveys, scales, road_lengths, cost_roads,
            road_costs, road_extras, restarts, snap_factors);
    }

    // `never` if it varies.
    Seconds constant_time(Expansion expansion) const {
        if (expansion.kind() == Expansion::Kind::fixed) return fixed[expansion.index()].travel_time;
        if (!expansion.is_roads()) return never;
        Seconds sum = 0;
        for (const RoadRecord& road :
             std::span(roads).subspan(expansion.first_road(), expansion.road_count())) {
            if (road.curve != no_curve) return never;
            sum += road.scale;
        }
        return sum;
    }
};

template <class T>
using ConstSpan = std::span<const T>;
template <class>
using PackedWords = Vector<uint64_t>;

using WrittenSections = Sections<Vector, PackedWords>;
using ReadSections = Sections<ConstSpan, Numbers>;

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

inline size_t slots_for(size_t vertex_count) { return vertex_count + vertex_count / 2 + 1; }

// Where to start looking for an id. Seeding with the topology keeps ids from being chosen to collide.
inline size_t first_slot(int64_t id, uint64_t seed, size_t slot_count) {
    uint64_t mixed = (static_cast<uint64_t>(id) ^ seed) * 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 32U) * 0xD6E8FEB86659FD93;
    return (mixed >> 32U) * slot_count >> 32U;
}

}  // namespace tch
