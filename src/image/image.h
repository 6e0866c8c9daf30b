// Reading an image in place.
#pragma once

#include <optional>

#include "image/layout.h"
#include "ttf/bounds.h"

namespace tch {

template <class T>
using ConstSpan = std::span<const T>;

// Checks that these bytes start an image of this format, and that its summary is sound.
Header read_header(std::span<const std::byte> bytes);

// Where an image keeps one section.
template <class T>
Extent extent_of(const Header& header, ConstSpan<T> Sections<ConstSpan>::*wanted) {
    Sections<ConstSpan> sections;
    size_t section = 0;
    Extent found{};
    sections.each([&](const auto& array) {
        if (static_cast<const void*>(&array) == &(sections.*wanted)) found = header.extents.at(section);
        ++section;
    });
    return found;
}

uint64_t checksum(std::span<const std::byte> image);

[[noreturn]] void throw_corrupt(std::string_view what);

class Image : public Sections<ConstSpan> {
  public:
    // Checks only that the sections lie within `bytes`, which must be aligned to 8 and outlive this.
    // Queries need an image that has passed validate().
    explicit Image(std::span<const std::byte> bytes);

    std::span<const std::byte> bytes() const { return bytes_; }
    const Summary& summary() const { return summary_; }
    Seconds period() const { return summary_.period; }
    Vertex vertex_count() const { return static_cast<Vertex>(vertex_ids.size()); }
    const Curves& functions() const { return functions_; }

    // Whether arcs have functions of their own (the paper's TCH, exact or not) in place of bounds.
    bool has_own_functions() const { return summary_.epsilon == 0 || summary_.exact == 0; }
    Bounds bounds(const ArcRecord& arc) const { return {&bound_words[arc.bounds], period()}; }

    // The junction with this id. Trips start there, and end at its end_of().
    std::optional<Vertex> find_vertex(int64_t id) const;
    Vertex end_of(Vertex junction) const;
    Vertex junction_of(Vertex v) const { return copies.empty() ? v : find_vertex(vertex_ids[v]).value_or(v); }

    // One direction of an edge, and the copies that turn restrictions made of it.
    ConstSpan<RoadId> roads_of(int64_t edge_id, bool reverse) const;
    bool is_reverse(RoadId road) const { return road_kinds[road] == reverse_road; }
    bool is_internal(RoadId road) const { return road_kinds[road] == internal_road; }

    ConstSpan<GridPoint> points_of(uint32_t line) const {
        return line_points.subspan(lines[line].first, lines[line + 1].first - lines[line].first);
    }

    Seconds drive(RoadId id, Seconds departure) const {
        const RoadRecord& road = roads[id];
        return functions_.arrival(road.curve, road.scale, departure);
    }
    ConstSpan<RoadId> roads_from(Vertex v) const {
        return out_roads.subspan(first_out[v], first_out[v + 1] - first_out[v]);
    }
    ConstSpan<RoadId> roads_into(Vertex v) const {
        return in_roads.subspan(first_in[v], first_in[v + 1] - first_in[v]);
    }
    ConstSpan<Alternative> alternatives_of(Way way) const {
        const Choice choice = choices[way.index()];
        return alternatives.subspan(choice.first, choice.count);
    }
    // Of a fixed way or a pair.
    Pair parts_of(Way way) const {
        return way.kind() == Way::Kind::fixed ? fixed[way.index()].parts : pairs[way.index()];
    }

  private:
    std::span<const std::byte> bytes_;
    Summary summary_{};
    Curves functions_;
};

}  // namespace tch
