// Reading an image in place.
#pragma once

#include <optional>

#include "image/amounts.h"
#include "image/layout.h"
#include "ttf/bounds/bounds.h"

namespace tch {

// What an image's shortcuts hold. An automatic build and an overlay are ATCHs too. The other two are the
// paper's baselines, with a function in place of each pair of bounds.
enum class ImageKind : uint8_t { atch, tch, inexact_tch };

inline ImageKind kind_of(const Summary& summary) {
    return summary.epsilon == 0 ? ImageKind::tch
           : summary.exact == 0 ? ImageKind::inexact_tch
                                : ImageKind::atch;
}

struct ArcRecord {
    enum class Form : uint8_t {
        direct,    // its expansion is as quick to evaluate as bounds would be
        bounded,   // it has a lower and an upper bound
        function,  // it has a function of its own, as in a TCH
    };

    uint32_t bounds;  // where those, or the function's number, start among the bound words
    Expansion expansion;
    Form form;
};

struct ArcRange {
    ArcId begin;
    ArcId end;
};

// Checks that these bytes start an image of this format, and that its summary is sound.
Header read_header(std::span<const std::byte> bytes);

// Where an image keeps one section.
template <class Section>
Extent extent_of(const Header& header, Section ReadSections::*wanted) {
    ReadSections sections;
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

class Image : public ReadSections {
  public:
    // Checks only that the sections lie within `bytes`, which must be aligned to 8 and outlive this.
    // Queries need an image that has passed validate().
    explicit Image(std::span<const std::byte> bytes);
    // An overlay's, which is not checked. It has arcs and roads of its own, and borrows the rest from `base`.
    Image(const Image& base, std::span<const std::byte> bytes, Window known);

    std::span<const std::byte> bytes() const { return bytes_; }
    const Summary& summary() const { return summary_; }
    // For a feature that needs what an earlier format lacks. Throws, and says to build it again.
    void require_format(uint32_t least, std::string_view feature) const;
    uint32_t format() const { return format_; }
    // Of the arcs' bounds and choices. An overlay's need not be that of its roads.
    Seconds period() const { return summary_.period; }
    // The arcs hold for trips that lie within this. Only an overlay's has ends.
    Window known() const { return known_; }
    Vertex vertex_count() const { return static_cast<Vertex>(vertex_ids.size()); }
    const Curves& functions() const { return functions_; }

    ImageKind kind() const { return kind_; }
    template <class Read>
    [[gnu::always_inline]] auto with_bound(const ArcRecord& arc, Side side, Read read) const {
        return read_bound(&bound_words[arc.bounds], period(), side, read);
    }
    CurveId own_curve(const ArcRecord& arc) const { return bound_words[arc.bounds]; }

    size_t arc_count() const { return arc_places.size(); }
    // Those that leave a vertex for its ancestors, or come from them.
    ArcRange arcs_of(Vertex v, bool leaving) const {
        const VertexRecord* vertex = &vertices[v];
        const ArcId middle = vertex->first_arc + vertex->up_count;
        return leaving ? ArcRange{vertex->first_arc, middle} : ArcRange{middle, vertex[1].first_arc};
    }
    [[gnu::always_inline]] ArcRecord arc(ArcId id) const {
        const uint32_t place = arc_places[id];
        if (!arc_keys[id].has_bounds()) return {0, std::bit_cast<Expansion>(place), ArcRecord::Form::direct};
        return {place + 1, std::bit_cast<Expansion>(bound_words[place]),
                kind_ == ImageKind::atch ? ArcRecord::Form::bounded : ArcRecord::Form::function};
    }
    uint32_t hour_count() const { return static_cast<uint32_t>(period() / hour); }

    // The junction with this id. Trips start there, and end at its end_of().
    std::optional<Vertex> find_vertex(int64_t id) const;
    Vertex end_of(Vertex junction) const;
    // Where a vehicle that stops at a vertex starts again. It keeps its past for turn restrictions, but may
    // drive roads for visitors anew.
    Vertex restart_of(Vertex stop) const;
    Vertex junction_of(Vertex v) const { return copies.empty() ? v : find_vertex(vertex_ids[v]).value_or(v); }

    // One direction of an edge, and its copies. The hint is its line's first_road, if that is at hand.
    Numbers<RoadId> roads_of(int64_t edge_id, bool reverse, size_t hint = 0) const;
    bool is_reverse(RoadId road) const { return road_kinds[road] == reverse_road; }
    bool is_internal(RoadId road) const { return road_kinds[road] == internal_road; }

    // As edges_sql gave them. Format 1 lacks the cost of a road with traffic, lengths without
    // lines, and extra costs.
    Seconds cost_of(RoadId road) const;
    Amounts amounts_of(RoadId road) const {
        const int64_t length = road_lengths.empty() ? 0 : static_cast<int64_t>(road_lengths[road]);
        return {length > 0 ? static_cast<double>(length - 1) : length_of_line(road), extra_of(road)};
    }
    double extra_of(RoadId road) const {
        return road_extras.empty() ? 0 : static_cast<double>(static_cast<int64_t>(road_extras[road]));
    }

    // The number of an edge's line, if it has one.
    std::optional<uint32_t> line_of(int64_t edge_id) const;
    // There must be geometry.
    const Frame& frame() const { return frame_; }
    ConstSpan<GridPoint> points_of(uint32_t line) const {
        return line_points.subspan(lines[line].first, lines[line + 1].first - lines[line].first);
    }

    Seconds drive(RoadId id, Seconds departure) const {
        const RoadRecord& road = roads[id];
        return functions_.arrival(road.curve, road.scale, departure);
    }
    Numbers<RoadId> roads_from(Vertex v) const { return out_roads.slice(first_out[v], first_out[v + 1]); }
    Numbers<RoadId> roads_into(Vertex v) const { return in_roads.slice(first_in[v], first_in[v + 1]); }

    // Calls visit(validity, its option) for each validity of a choice.
    template <class Visit>
    void each_option(Expansion expansion, Visit visit) const {
        const Choice choice = choices[expansion.index()];
        size_t option = choice.first_option;
        for (const Validity validity : validities.subspan(choice.first_validity, choice.validity_count))
            visit(validity, pairs[option += validity.step()]);
    }
    // The same for those that touch these slots. Detailed traffic gives a choice hundreds, so they are sifted
    // four at a time, and before any is visited.
    template <class Visit>
    [[gnu::always_inline]] void each_option_in(Expansion expansion, uint32_t from, uint32_t to,
                                               Visit visit) const {
        const Choice choice = choices[expansion.index()];
        const Pair* options = pairs.data() + choice.first_option;
        __builtin_prefetch(options);
        const Validity* list = validities.data() + choice.first_validity;
        for (size_t left = choice.validity_count; left > 0;) {
            const size_t count = std::min(left, Validity::most_sifted);
            const Validity::Sifted sifted = Validity::sift(list, count, from, to);
            for (uint64_t touching = sifted.touching; touching != 0; touching &= touching - 1)
                visit(list[std::countr_zero(touching)],
                      options[std::popcount(sifted.steps & (touching ^ (touching - 1)))]);
            options += std::popcount(sifted.steps);
            list += count;
            left -= count;
        }
    }
    // Of a run, which is halved, a fixed pair or a pair.
    Pair parts_of(Expansion expansion) const {
        if (expansion.kind() == Expansion::Kind::run) {
            const uint32_t half = expansion.road_count() / 2;
            return {Expansion::of_roads(expansion.first_road(), half),
                    Expansion::of_roads(expansion.first_road() + half, expansion.road_count() - half)};
        }
        return expansion.kind() == Expansion::Kind::fixed ? fixed[expansion.index()].parts
                                                          : pairs[expansion.index()];
    }

  private:
    double length_of_line(RoadId road) const;

    std::span<const std::byte> bytes_;
    uint32_t format_ = 0;
    Summary summary_{};
    ImageKind kind_ = ImageKind::atch;
    Window known_{-never, never};
    Frame frame_{};
    Curves functions_;
};

}  // namespace tch
