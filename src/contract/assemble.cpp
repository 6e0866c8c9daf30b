#include "contract/assemble.h"

#include <cstring>
#include <optional>

#include "base/error.h"
#include "base/meter.h"
#include "base/tasks.h"
#include "contract/indexes.h"
#include "contract/line_index.h"
#include "contract/order/order.h"
#include "image/image.h"
#include "ttf/bounds/bounds.h"

namespace tch {
namespace {

constexpr RoadId unplaced = UINT32_MAX;
// More constant roads than this get a record with their sum.
constexpr uint32_t longest_constant_run = 4;

template <class T>
uint32_t next_index(const Vector<T>& array, size_t most = Expansion::most) {
    if (array.size() >= most)
        throw Error(Fault::limit, "the hierarchy is too large",
                    concat("One of its arrays would pass ", most, " entries."),
                    "Build with a larger epsilon, or from fewer edges.");
    return static_cast<uint32_t>(array.size());
}

class Assembler {
  public:
    Assembler(Network& network, const Skeleton& skeleton, const Contracted& contracted, Summary& summary,
              const BuildOptions& options)
        : network_(network),
          skeleton_(skeleton),
          contracted_(contracted),
          summary_(summary),
          options_(options),
          road_ids_(network.roads.size(), unplaced) {
        Meter::begin(Meter::Phase::assembling);
        out_.roads.reserve(network_.roads.size());
        placed_.reserve(network_.roads.size());
    }

    WrittenSections run_for_arcs() {
        for (uint32_t i = 0; i < network_.roads.size(); ++i) place_road(i);
        run_together(
            options_.threads, [this] { add_vertices(); }, [this] { add_expansions(); });
        give_arcs_their_expansions();
        return std::move(out_);
    }

    WrittenSections run() {
        run_together(
            options_.threads,
            [this] {
                add_vertices();
                index_vertices(network_, skeleton_, summary_.topology.low, out_);
                add_lines(network_, out_);
            },
            [this] {
                add_expansions();
                index_roads(network_, skeleton_, placed_, out_);
            });
        give_arcs_their_expansions();
        point_lines_to_roads(out_);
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

    // From the top, so that what a long shortcut unpacks to lies together.
    void add_expansions() {
        cancellable_resize(expansions_, skeleton_.arc_count());
        for (auto arc = static_cast<uint32_t>(skeleton_.arc_count()); arc-- > 0;) {
            checkpoint(arc);
            if (searched(arc)) expansion_of(arc, 0);
        }
        for (uint32_t i = 0; i < network_.roads.size(); ++i)
            if (network_.roads[i].open()) place_road(i);
    }

    Expansion place_road(uint32_t index) {
        if (road_ids_[index] == unplaced) {
            const Road& road = network_.roads[index];
            road_ids_[index] = next_index(out_.roads);
            out_.roads.push_back({road.scale, road.curve, skeleton_.rank[road.head]});
            placed_.push_back(index);
        }
        return {Expansion::Kind::road, road_ids_[index]};
    }

    Pair parts_of(TimedOption option, uint32_t nesting) {
        if (option.second == TimedOption::by_road) return {place_road(option.first), {}};
        const Expansion first = expansion_of(option.first, nesting + 1);
        return {first, expansion_of(option.second, nesting + 1)};
    }

    Expansion expansion_of(uint32_t arc, uint32_t nesting) {
        if (expansions_[arc].exists()) return expansions_[arc];
        if (nesting >= most_nesting) throw_no_small_separators();
        const Contracted::Arc& source = contracted_.arcs[arc];
        return expansions_[arc] = source.option_count() == 1 ? add_single(parts_of(source.option(0), nesting))
                                                             : add_choice(arc, nesting);
    }

    // The two as one run, if they are stored in a row.
    std::optional<Expansion> as_run(Pair parts) const {
        if (!parts.first.is_roads() || !parts.second.is_roads()) return std::nullopt;
        const RoadId first = parts.first.first_road();
        const uint32_t count = parts.first.road_count() + parts.second.road_count();
        const bool fits = parts.second.first_road() == first + parts.first.road_count() &&
                          count <= Expansion::longest_run && first + count <= options_.most_in_runs;
        return fits ? std::optional(Expansion::of_roads(first, count)) : std::nullopt;
    }

    Expansion add_single(Pair parts) {
        if (!parts.second.exists()) return parts.first;
        const Seconds travel_time = out_.constant_time(parts.first) + out_.constant_time(parts.second);
        const std::optional<Expansion> run = as_run(parts);
        if (run && (travel_time == never || run->road_count() <= longest_constant_run)) return *run;
        const Expansion expansion = travel_time == never
                                        ? Expansion(Expansion::Kind::pair, next_index(out_.pairs))
                                        : Expansion(Expansion::Kind::fixed, next_index(out_.fixed));
        if (travel_time == never)
            out_.pairs.push_back(parts);
        else
            out_.fixed.push_back({travel_time, parts});
        return expansion;
    }

    Expansion add_choice(uint32_t arc, uint32_t nesting) {
        const Contracted::Arc& source = contracted_.arcs[arc];
        // The parts first, since they add pairs and validities of their own.
        for (size_t i = 0; i < source.option_count(); ++i) parts_of(source.option(i), nesting);
        const Expansion expansion(Expansion::Kind::choice, next_index(out_.choices));
        out_.choices.push_back({next_index(out_.validities, UINT32_MAX - source.option_count()),
                                static_cast<uint32_t>(source.option_count()), next_index(out_.pairs),
                                source.mean()});
        for (size_t i = 0; i < source.option_count(); ++i) {
            const TimedOption option = source.option(i);
            const Pair parts = parts_of(option, nesting);
            const bool another = i > 0 && parts != out_.pairs.back();
            if (i == 0 || another) out_.pairs.push_back(parts);
            out_.validities.emplace_back(option.from, option.to, another);
        }
        return expansion;
    }

    // Returns the arc's place. Its expansion is not known yet, so the skeleton's number for it stands in.
    uint32_t add_record(uint32_t arc, std::span<const uint32_t> bounds) {
        if (bounds.empty()) return arc;
        Vector<uint32_t>& words = out_.bound_words;
        const uint32_t place = next_index(words, UINT32_MAX - 2 - bounds.size());
        words.push_back(arc);
        if (kind_of(summary_) == ImageKind::tch) {
            function_.resize(bounds.size_bytes() / sizeof(Point));
            std::memcpy(function_.data(), bounds.data(), bounds.size_bytes());
            words.push_back(network_.curves.add(function_));
        } else if (kind_of(summary_) == ImageKind::inexact_tch) {
            words.push_back(network_.curves.add(Bounds(bounds.data(), summary_.period)[Side::lower]));
        } else {
            words.insert(words.end(), bounds.begin(), bounds.end());
        }
        return place;
    }

    // In order of depth, so from the highest neighbour.
    void add_arcs(Vertex v, bool up) {
        for (Link link = skeleton_.higher.first[v + 1]; link-- > skeleton_.higher.first[v];) {
            const uint32_t arc = up ? up_arc(link) : down_arc(link);
            if (!searched(arc)) continue;
            const Contracted::Arc& source = contracted_.arcs[arc];
            out_.arc_keys.emplace_back(source.least(), skeleton_.depth[skeleton_.higher.items[link]],
                                       !source.bounds().empty());
            out_.arc_places.push_back(add_record(arc, source.bounds()));
            floors_.push_back(source.floors());
        }
    }

    // Of the arcs in floors_. Returns the vertex's first_floor.
    uint32_t add_floors(size_t up_count) {
        size_t hours = 0;
        for (const std::span<const uint8_t> levels : floors_) hours = std::max(hours, levels.size());
        if (hours == 0) return no_floors;
        const size_t first =
            next_index(out_.floors, UINT32_MAX - floor_block - hours * floors_.size()) / hours;
        for (const auto& arcs : {std::span(floors_).first(up_count), std::span(floors_).subspan(up_count)})
            for (size_t row = 0; row < hours; ++row)
                for (const std::span<const uint8_t> levels : arcs)
                    out_.floors.push_back(levels.empty() ? 0 : levels[row]);
        return static_cast<uint32_t>(first);
    }

    void reserve_arcs() {
        size_t arc_count = 0;
        size_t record_count = 0;
        size_t word_count = 0;
        for (uint32_t arc = 0; arc < skeleton_.arc_count(); ++arc) {
            checkpoint(arc);
            if (!searched(arc)) continue;
            ++arc_count;
            record_count += contracted_.arcs[arc].bounds().empty() ? 0 : 1;
            word_count += contracted_.arcs[arc].bounds().size();
        }
        out_.arc_keys.reserve(arc_count + floor_block);
        out_.arc_places.reserve(arc_count);
        if (kind_of(summary_) == ImageKind::tch)
            network_.curves.corners.reserve(network_.curves.corners.size() +
                                            word_count * sizeof(uint32_t) / sizeof(Point));
        else if (kind_of(summary_) == ImageKind::atch)
            out_.bound_words.reserve(record_count + word_count);
    }

    void add_vertices() {
        reserve_arcs();
        out_.vertices.reserve(size_t{skeleton_.size()} + 1);
        for (Vertex v = 0; v < skeleton_.size(); ++v) {
            checkpoint();
            const ArcId first = next_index(out_.arc_places);
            floors_.clear();
            add_arcs(v, true);
            const auto up_count = static_cast<uint16_t>(floors_.size());
            add_arcs(v, false);
            out_.vertices.push_back({skeleton_.parent(v), static_cast<uint16_t>(skeleton_.depth[v]), up_count,
                                     first, add_floors(up_count)});
        }
        out_.vertices.push_back({no_vertex, 0, 0, next_index(out_.arc_places), no_floors});
        out_.arc_keys.resize(out_.arc_keys.size() + floor_block);
        out_.floors.resize(out_.floors.size() + floor_block);
    }

    void give_arcs_their_expansions() {
        for (ArcId a = 0; a < out_.arc_places.size(); ++a) {
            checkpoint(a);
            uint32_t& word =
                out_.arc_keys[a].has_bounds() ? out_.bound_words[out_.arc_places[a]] : out_.arc_places[a];
            const Expansion expansion = expansions_[word];
            word = expansion.bits();
            if (expansion.kind() != Expansion::Kind::road) ++summary_.shortcuts;
        }
    }

    Network& network_;
    const Skeleton& skeleton_;
    const Contracted& contracted_;
    Summary& summary_;
    const BuildOptions& options_;
    Vector<Expansion> expansions_;             // of each arc
    Vector<RoadId> road_ids_;                  // of each road of the network
    Vector<uint32_t> placed_;                  // the other way round
    Vector<std::span<const uint8_t>> floors_;  // of one vertex's arcs
    Function function_;
    WrittenSections out_;
};

}  // namespace

WrittenSections assemble(Network network, const Skeleton& skeleton, const Contracted& contracted,
                         Summary& summary, const BuildOptions& options) {
    return Assembler(network, skeleton, contracted, summary, options).run();
}

WrittenSections assemble_arcs(Network network, const Skeleton& skeleton, const Contracted& contracted,
                              Summary& summary, const BuildOptions& options) {
    return Assembler(network, skeleton, contracted, summary, options).run_for_arcs();
}

}  // namespace tch
