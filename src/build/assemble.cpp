#include "build/assemble.h"

#include <cstring>
#include <tuple>

#include "base/error.h"
#include "base/meter.h"
#include "build/line_index.h"
#include "build/order.h"
#include "ttf/bounds.h"

namespace tch {
namespace {

constexpr RoadId unplaced = UINT32_MAX;

template <class T>
uint32_t next_index(const Vector<T>& array, size_t most = Way::most) {
    if (array.size() >= most)
        throw Error(Fault::limit, "the hierarchy is too large",
                    concat("One of its arrays would pass ", most, " entries."),
                    "Build with a larger epsilon, or from fewer edges.");
    return static_cast<uint32_t>(array.size());
}

class Assembler {
  public:
    Assembler(Network& network, const Skeleton& skeleton, const Contracted& contracted, Summary& summary)
        : network_(network),
          skeleton_(skeleton),
          contracted_(contracted),
          summary_(summary),
          ways_(skeleton.arc_count()),
          road_ids_(network.roads.size(), unplaced) {}

    Sections<Vector> run() {
        Meter::begin(Meter::Phase::assembling);
        add_lines(network_, out_);
        out_.roads.reserve(network_.roads.size());
        // From the top, so that what a long shortcut unpacks to lies together.
        size_t arc_count = 0;
        size_t word_count = 0;
        for (auto arc = static_cast<uint32_t>(skeleton_.arc_count()); arc-- > 0;) {
            checkpoint(arc);
            if (!searched(arc)) continue;
            way_of(arc, 0);
            ++arc_count;
            word_count += contracted_.arcs[arc].bounds().size();
        }
        out_.arcs.reserve(arc_count);
        if (summary_.epsilon == 0)
            network_.curves.corners.reserve(network_.curves.corners.size() +
                                            word_count * sizeof(uint32_t) / sizeof(Point));
        else if (summary_.exact != 0)
            out_.bound_words.reserve(word_count);
        add_vertices();
        add_ids();
        add_road_indexes();
        out_.curves = std::move(network_.curves.curves);
        out_.curve_values = std::move(network_.curves.values);
        out_.curve_weeks = std::move(network_.curves.weeks);
        out_.curve_corners = std::move(network_.curves.corners);
        out_.curve_words = std::move(network_.curves.words);
        return std::move(out_);
    }

  private:
    bool searched(uint32_t arc) const {
        return contracted_.arcs[arc].exists() && contracted_.ranges[arc].needed();
    }

    Way place_road(uint32_t index) {
        if (road_ids_[index] == unplaced) {
            const Road& road = network_.roads[index];
            road_ids_[index] = next_index(out_.roads);
            out_.roads.push_back({road.scale, road.curve, skeleton_.rank[road.head]});
            out_.road_tails.push_back(skeleton_.rank[road.tail]);
        }
        return {Way::Kind::road, road_ids_[index]};
    }

    Pair parts_of(Meaning meaning, uint32_t nesting) {
        if (meaning.second == Meaning::by_road) return {place_road(meaning.first), {}};
        const Way first = way_of(meaning.first, nesting + 1);
        return {first, way_of(meaning.second, nesting + 1)};
    }

    // `never` if it varies.
    Seconds constant_time(Way way) const {
        if (way.kind() == Way::Kind::fixed) return out_.fixed[way.index()].travel_time;
        const bool constant = way.kind() == Way::Kind::road && out_.roads[way.index()].curve == no_curve;
        return constant ? out_.roads[way.index()].scale : never;
    }

    Way way_of(uint32_t arc, uint32_t nesting) {
        if (ways_[arc].exists()) return ways_[arc];
        if (nesting >= most_nesting) throw_no_small_separators();
        const Contracted::Arc& source = contracted_.arcs[arc];
        return ways_[arc] = source.meaning_count() == 1 ? add_single(parts_of(source.meaning(0), nesting))
                                                        : add_choice(arc, nesting);
    }

    Way add_single(Pair parts) {
        if (!parts.second.exists()) return parts.first;
        const Seconds travel_time = constant_time(parts.first) + constant_time(parts.second);
        const Way way = travel_time == never ? Way(Way::Kind::pair, next_index(out_.pairs))
                                             : Way(Way::Kind::fixed, next_index(out_.fixed));
        if (travel_time == never)
            out_.pairs.push_back(parts);
        else
            out_.fixed.push_back({travel_time, parts});
        return way;
    }

    Way add_choice(uint32_t arc, uint32_t nesting) {
        const Contracted::Arc& source = contracted_.arcs[arc];
        // The parts first, since they add alternatives of their own.
        for (size_t i = 0; i < source.meaning_count(); ++i) parts_of(source.meaning(i), nesting);
        const Way way(Way::Kind::choice, next_index(out_.choices));
        out_.choices.push_back(
            {next_index(out_.alternatives), static_cast<uint32_t>(source.meaning_count()), source.mean()});
        for (size_t i = 0; i < source.meaning_count(); ++i) {
            const Meaning meaning = source.meaning(i);
            out_.alternatives.push_back({meaning.from, meaning.to, parts_of(meaning, nesting)});
        }
        return way;
    }

    // For the arc whose minimum was added last.
    uint32_t add_bounds(std::span<const uint32_t> words) {
        if (words.empty()) return no_bounds;
        if (summary_.epsilon == 0) {
            function_.resize(words.size_bytes() / sizeof(Point));
            std::memcpy(function_.data(), words.data(), words.size_bytes());
            return network_.curves.add(function_);
        }
        if (summary_.exact == 0) {
            const Packed approximation = Bounds(words.data(), summary_.period)[Side::lower];
            // It may dip under the true minimum, which must stay a bound.
            out_.arc_minima.back() = std::min(out_.arc_minima.back(), approximation.scale.base);
            return network_.curves.add(approximation);
        }
        const uint32_t first = next_index(out_.bound_words, UINT32_MAX - words.size());
        out_.bound_words.insert(out_.bound_words.end(), words.begin(), words.end());
        return first;
    }

    // In order of depth, so from the highest neighbour.
    void add_arcs(Vertex v, bool up) {
        for (Link link = skeleton_.higher.first[v + 1]; link-- > skeleton_.higher.first[v];) {
            const uint32_t arc = up ? up_arc(link) : down_arc(link);
            if (!searched(arc)) continue;
            out_.arc_depths.push_back(static_cast<Depth>(skeleton_.depth[skeleton_.higher.items[link]]));
            out_.arc_minima.push_back(contracted_.ranges[arc].least);
            out_.arcs.push_back({add_bounds(contracted_.arcs[arc].bounds()), ways_[arc]});
            if (ways_[arc].kind() != Way::Kind::road) ++summary_.shortcuts;
        }
    }

    void add_vertices() {
        out_.vertices.reserve(size_t{skeleton_.size()} + 1);
        for (Vertex v = 0; v < skeleton_.size(); ++v) {
            checkpoint();
            const ArcId first_up = next_index(out_.arcs);
            add_arcs(v, true);
            out_.vertices.push_back(
                {skeleton_.parent(v), skeleton_.depth[v], first_up, next_index(out_.arcs)});
            add_arcs(v, false);
        }
        out_.vertices.push_back({no_vertex, 0, next_index(out_.arcs), next_index(out_.arcs)});
    }

    void add_ids() {
        const Vertex n = skeleton_.size();
        out_.vertex_ids.resize(n);
        out_.id_slots.assign(size_t{n} + n / 2 + 1, no_vertex);
        for (Vertex v = 0; v < n; ++v) {
            checkpoint(v);
            const int64_t id = network_.vertex_ids[v];
            out_.vertex_ids[skeleton_.rank[v]] = id;
            if (v >= network_.junction_count()) {
                out_.copies.push_back(skeleton_.rank[v]);
                continue;
            }
            size_t slot = first_slot(id, summary_.topology.low, out_.id_slots.size());
            while (out_.id_slots[slot] != no_vertex) slot = (slot + 1) % out_.id_slots.size();
            out_.id_slots[slot] = skeleton_.rank[v];
        }
        for (const JunctionEnd e : network_.ends)
            out_.ends.push_back({skeleton_.rank[e.junction], skeleton_.rank[e.end]});
        cancellable_sort(out_.ends, [](JunctionEnd a, JunctionEnd b) { return a.junction < b.junction; });
    }

    void add_road_indexes() {
        const Vector<Road>& roads = network_.roads;
        for (uint32_t i = 0; i < roads.size(); ++i) {
            if (roads[i].open()) place_road(i);
            if (roads[i].open() && !roads[i].internal) out_.roads_by_edge.push_back(i);
        }
        const auto key = [&](uint32_t i) { return std::tuple(roads[i].edge_id, roads[i].reverse, i); };
        cancellable_sort(out_.roads_by_edge, [&](uint32_t a, uint32_t b) { return key(a) < key(b); });
        for (RoadId& road : out_.roads_by_edge) road = road_ids_[road];
        out_.road_edges.resize(out_.roads.size());
        out_.road_kinds.resize(out_.roads.size());
        const auto index = [&](auto end_of, Vector<uint32_t>& first, Vector<RoadId>& items) {
            Lists<RoadId> lists = Lists<RoadId>::collect(skeleton_.size(), [&](auto add) {
                for (RoadId road = 0; road < out_.roads.size(); ++road) add(end_of(road), road);
            });
            first = std::move(lists.first);
            items = std::move(lists.items);
        };
        index([&](RoadId road) { return out_.road_tails[road]; }, out_.first_out, out_.out_roads);
        index([&](RoadId road) { return out_.roads[road].head; }, out_.first_in, out_.in_roads);
        for (uint32_t i = 0; i < roads.size(); ++i) {
            checkpoint(i);
            if (!roads[i].open()) continue;
            out_.road_edges[road_ids_[i]] = roads[i].edge_id;
            out_.road_kinds[road_ids_[i]] = roads[i].internal  ? internal_road
                                            : roads[i].reverse ? reverse_road
                                                               : forward_road;
        }
    }

    Network& network_;
    const Skeleton& skeleton_;
    const Contracted& contracted_;
    Summary& summary_;
    Vector<Way> ways_;         // of each arc
    Vector<RoadId> road_ids_;  // of each road of the network
    Function function_;
    Sections<Vector> out_;
};

}  // namespace

Sections<Vector> assemble(Network network, const Skeleton& skeleton, const Contracted& contracted,
                          Summary& summary) {
    return Assembler(network, skeleton, contracted, summary).run();
}

}  // namespace tch
