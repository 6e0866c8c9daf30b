#include "image/validate.h"

#include <utility>

#include "base/checkpoint.h"
#include "base/error.h"

namespace tch {
namespace {

// No sum of roads in an image comes near it.
constexpr Seconds longest_arc = longest_road * UINT32_MAX;

[[noreturn, gnu::cold]] void refuse(std::string_view what) { throw_corrupt(concat(what, " are malformed")); }

[[gnu::always_inline]] inline void require(bool holds, std::string_view what) {
    if (!holds) refuse(what);
}

template <class Array, class Test>
void require_all(const Array& array, std::string_view what, Test test) {
    for (size_t i = 0; i < array.size(); ++i) {
        checkpoint(i);
        if (!test(array[i])) require(false, what);
    }
}

void check_vertices(const Image& image) {
    const Vertex n = image.vertex_count();
    require(n > 0 && image.vertices.size() == size_t{n} + 1, "vertices");
    const size_t arc_count = image.arc_count();
    require(image.arc_keys.size() == arc_count + floor_block && image.vertices[n].first_arc == arc_count,
            "arcs");
    for (Vertex v = 0; v < n; ++v) {
        checkpoint(v);
        const VertexRecord& vertex = image.vertices[v];
        const size_t first_down = size_t{vertex.first_arc} + vertex.up_count;
        const ArcId end = image.vertices[v + 1].first_arc;
        const bool in_tree = vertex.parent == no_vertex
                                 ? vertex.depth == 0
                                 : vertex.parent > v && vertex.parent < n && vertex.depth > 0 &&
                                       image.vertices[vertex.parent].depth == vertex.depth - 1;
        require(in_tree && vertex.depth < most_height, "vertices");
        require(first_down <= end && end <= arc_count, "arcs");
        for (ArcId a = vertex.first_arc; a < end; ++a) {
            const ArcKey key = image.arc_keys[a];
            const bool ordered =
                a == vertex.first_arc || a == first_down || image.arc_keys[a - 1].depth() < key.depth();
            require(ordered && key.depth() < vertex.depth && key.least() <= longest_arc, "arcs");
        }
        const size_t floors_end =
            (size_t{vertex.first_floor} + (end - vertex.first_arc)) * image.hour_count();
        require(vertex.first_floor == no_floors || floors_end + floor_block <= image.floors.size(), "arcs");
    }
    // A free slot ends every search.
    bool has_free_slot = false;
    require_all(image.id_slots, "vertex ids", [&](Vertex v) {
        has_free_slot = has_free_slot || v == n;
        return v <= n;
    });
    require(has_free_slot && image.id_slots.size() == slots_for(n), "vertex ids");
    require_all(image.ends, "vertices", [=](JunctionEnd e) { return e.junction < n && e.end < n; });
    require_all(image.restarts, "vertices", [=](Restart r) { return r.stop < n && r.start < n; });
}

// Returns the longest time of a road of scale 1 on each curve.
Vector<double> check_curves(const Image& image) {
    const Curves& curves = image.functions();
    // Curves do not overlap, so checking them all takes one pass over their values.
    size_t total = 0;
    for (const Curve& curve : image.curves)
        total += curve.shape == Shape::weekly   ? 0
                 : curve.shape <= Shape::speeds ? curve.value_count()
                                                : curve.count;
    require(total <= image.curve_values.size() + image.curve_corners.size() + image.curve_words.size(),
            "curves");
    require_all(image.curves, "curves", [&](const Curve& curve) {
        checkpoint();
        return curves.sound(curve);
    });

    Vector<double> slowest(image.curves.size());
    for (CurveId id = 0; id < slowest.size(); ++id)
        if (image.curves[id].shape <= Shape::speeds) slowest[id] = curves.slowest(image.curves[id]);
    for (CurveId id = 0; id < slowest.size(); ++id)
        if (image.curves[id].shape == Shape::weekly)
            for (const CurveId daily : image.curve_weeks.subspan(image.curves[id].first, days_per_week))
                slowest[id] = std::max(slowest[id], slowest[daily]);
    return slowest;
}

void check_roads(const Image& image) {
    const Vector<double> slowest = check_curves(image);
    const size_t count = image.roads.size();
    require(image.road_edges.size() == count && image.road_kinds.size() == count &&
                image.out_roads.size() == count,
            "roads");
    require_all(image.roads, "roads", [&](const RoadRecord& road) {
        if (road.head >= image.vertex_count() || !(road.scale >= 0 && road.scale <= longest_road))
            return false;
        return road.curve == no_curve ||
               (road.curve < slowest.size() && road.scale * slowest[road.curve] <= 2 * longest_road);
    });
    for (const Numbers<uint64_t>& amounts : {image.road_lengths, image.road_extras}) {
        require(amounts.empty() || amounts.size() == count, "roads");
        require_all(amounts, "roads",
                    [](uint64_t amount) { return amount <= Amounts::billionths(Amounts::most) + 1; });
    }
    require(image.cost_roads.size() == image.road_costs.size(), "roads");
    require_all(image.road_costs, "roads", [](Seconds cost) { return cost >= 0 && cost <= longest_road; });
    require_all(image.roads_by_edge, "roads", [=](RoadId road) { return road < count; });
    require(image.road_tails.size() == count && image.roads_by_edge.size() <= count &&
                image.in_roads.size() == count,
            "roads");
    require_all(image.road_tails, "roads", [&](Vertex tail) { return tail < image.vertex_count(); });
    for (const Numbers<uint32_t>& first : {image.first_out, image.first_in}) {
        require(first.size() == image.vertices.size() && first[first.size() - 1] == count, "roads");
        require_all(first, "roads",
                    [before = 0U](uint32_t place) mutable { return std::exchange(before, place) <= place; });
    }
    for (Vertex v = 0; v < image.vertex_count(); ++v) {
        checkpoint(v);
        require_all(image.roads_from(v), "roads",
                    [&](RoadId road) { return road < count && image.road_tails[road] == v; });
        require_all(image.roads_into(v), "roads",
                    [&](RoadId road) { return road < count && image.roads[road].head == v; });
    }
}

// Follows every expansion down to its roads, once.
class ExpansionChecker {
  public:
    explicit ExpansionChecker(const Image& image) : image_(image) {
        heights(Expansion::Kind::fixed).resize(image.fixed.size());
        heights(Expansion::Kind::pair).resize(image.pairs.size());
        heights(Expansion::Kind::choice).resize(image.choices.size());
        size_t total = 0;
        for (const Choice choice : image.choices) total += choice.validity_count;
        require(total <= image.validities.size(), "shortcuts");
    }

    // How deep it is nested. A cycle nests without end, and so passes the limit.
    [[gnu::always_inline]] uint32_t height(Expansion expansion, uint32_t above) {
        if (expansion.is_roads()) {
            const size_t end = size_t{expansion.first_road()} + expansion.road_count();
            require(end <= image_.roads.size() &&
                        (expansion.kind() == Expansion::Kind::road ||
                         (expansion.road_count() > 1 && end <= Expansion::most_in_runs)),
                    "shortcuts");
            return 0;
        }
        require(expansion.kind() <= Expansion::Kind::choice &&
                    expansion.index() < heights(expansion.kind()).size() && above < most_nesting,
                "shortcuts");
        uint16_t& known = heights(expansion.kind())[expansion.index()];
        if (known == 0) known = static_cast<uint16_t>(1 + inner_height(expansion, above + 1));
        require(known <= most_nesting, "shortcuts");
        return known;
    }

  private:
    Vector<uint16_t>& heights(Expansion::Kind kind) { return heights_.at(static_cast<size_t>(kind)); }

    [[gnu::noinline]] uint32_t inner_height(Expansion expansion, uint32_t above) {
        checkpoint(++visits_);
        if (expansion.kind() == Expansion::Kind::fixed) {
            const Seconds travel_time = image_.fixed[expansion.index()].travel_time;
            require(travel_time >= 0 && travel_time <= longest_arc, "shortcuts");
        }
        if (expansion.kind() != Expansion::Kind::choice) {
            const Pair parts = image_.parts_of(expansion);
            require(expansion.kind() == Expansion::Kind::pair ||
                        (constant(parts.first) && constant(parts.second)),
                    "shortcuts");
            return std::max(height(parts.first, above), height(parts.second, above));
        }
        const Choice choice = image_.choices[expansion.index()];
        require(choice.validity_count > 0 &&
                    size_t{choice.first_validity} + choice.validity_count <= image_.validities.size(),
                "shortcuts");
        require(choice.typical >= 0 && choice.typical <= longest_arc, "shortcuts");
        uint32_t most = 0;
        bool begun = false;
        size_t option = choice.first_option;
        for (const Validity validity :
             image_.validities.subspan(choice.first_validity, choice.validity_count)) {
            option += validity.step();
            require(validity.from() <= validity.to() && option < image_.pairs.size(), "shortcuts");
            if (std::exchange(begun, true) && validity.step() == 0) continue;  // the option before
            const Pair parts = image_.pairs[option];
            most = std::max(
                {most, height(parts.first, above), parts.second.exists() ? height(parts.second, above) : 0});
        }
        return most;
    }

    static bool constant(Expansion expansion) { return expansion.kind() <= Expansion::Kind::fixed; }

    const Image& image_;
    std::array<Vector<uint16_t>, Expansion::kind_count> heights_;
    size_t visits_ = 0;
};

void check_arcs(const Image& image) {
    const auto starts_with_curve = [&](ConstSpan<uint32_t> words) {
        return words[0] < image.curves.size() && image.curves[words[0]].shape >= Shape::corners;
    };
    Vector<bool> starts_record(image.bound_words.size());
    for (size_t at = 0, records = 0; at < starts_record.size(); checkpoint(++records)) {
        starts_record[at++] = true;
        const ConstSpan<uint32_t> rest = image.bound_words.subspan(at);
        require(!rest.empty(), "bounds");
        const size_t length = image.kind() != ImageKind::atch ? (starts_with_curve(rest) ? 1 : 0)
                              : Sampled::starts(rest.data())  ? Sampled::check(rest, image.period())
                                                              : Bounds::check(rest);
        require(length > 0, "bounds");
        at += length;
    }
    ExpansionChecker expansions(image);
    for (ArcId a = 0; a < image.arc_count(); ++a) {
        checkpoint(a);
        const uint32_t place = image.arc_places[a];
        require(!image.arc_keys[a].has_bounds() || (place < starts_record.size() && starts_record[place]),
                "arcs");
        expansions.height(image.arc(a).expansion, 0);
    }
}

void check_lines(const Image& image) {
    if (image.frames.empty()) return;
    const Frame& frame = image.frame();
    const auto within = [](double value, double least, double most) {
        return value >= least && value <= most;
    };
    require(within(frame.wrap.period, 0, largest_coordinate) &&
                (frame.wrap.period == 0 || frame.wrap.period > 1e-6) &&
                within(frame.wrap.seam, -largest_coordinate, largest_coordinate),
            "lines");
    if (frame.system.kind == CoordinateSystem::Kind::measured) {
        const ScaleGrid& grid = frame.ruler.grid;
        require(grid.side >= 2 && grid.side <= UINT16_MAX && image.scales.size() == grid.side * grid.side &&
                    within(grid.step.x, 1e-12, 1e15) && within(grid.step.y, 1e-12, 1e15) &&
                    within(grid.low.x, -1e15, 1e15) && within(grid.low.y, -1e15, 1e15),
                "lines");
        require_all(image.scales, "lines", is_sound);
    }
    require(within(frame.system.unit, 1e-6, 1e6) && within(frame.scale, 1e-4, 1e12) &&
                within(frame.origin.x, -1e16, 1e16) && within(frame.origin.y, -1e16, 1e16) &&
                frame.typical_length >= 0 && image.lines.size() >= 2 &&
                image.lines.back().first == image.line_points.size(),
            "lines");
    for (size_t i = 1; i < image.lines.size(); ++i) {
        checkpoint(i);
        require(size_t{image.lines[i - 1].first} + 2 <= image.lines[i].first, "lines");
    }
    require(image.snap_factors.empty() || image.snap_factors.size() == image.lines.size() - 1, "lines");
    require_all(image.snap_factors, "lines", [&](float f) { return within(f, 1, largest_snap_factor); });
    require(image.line_order.size() < image.lines.size(), "lines");
    require_all(image.line_order, "lines", [&](uint32_t line) { return line < image.lines.size() - 1; });
    size_t boxes = 1;
    for (size_t count = boxes_above(image.line_order.size()); count > 1; count = boxes_above(count))
        boxes += count;
    require(image.line_boxes.size() == boxes, "lines");
}

}  // namespace

void validate(const Image& image) {
    if (checksum(image.bytes()) != read_header(image.bytes()).checksum)
        throw_corrupt("checksum does not match");
    check_vertices(image);
    check_roads(image);
    check_arcs(image);
    check_lines(image);
}

}  // namespace tch
