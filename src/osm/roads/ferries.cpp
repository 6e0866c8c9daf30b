#include "osm/roads/ferries.h"

#include <utility>

#include "osm/files/file.h"
#include "osm/roads/parts.h"

namespace tch::osm {
namespace {

// Ways that share one duration: those of a relation, and pieces that repeat it and meet where no road does.
Parts crossings_of(const Graph& graph) {
    const std::vector<Way>& ways = graph.extract.ways;
    Parts crossings(ways.size());
    std::map<int64_t, uint32_t> first_of_line;
    for (Road road = 0; road < graph.road_count(); ++road) {
        const Way& way = graph.way_of(road);
        if (!way.duration) continue;
        const uint32_t own = graph.edge_of(road).way;
        if (way.line) crossings.join(own, first_of_line.try_emplace(*way.line, own).first->second);
        const std::span<const Road> arms = graph.leaving(graph.head(road));
        for (const Road next : arms)
            if (arms.size() == 2 && graph.way_of(next).duration == way.duration &&
                graph.way_of(next).line == way.line)
                crossings.join(own, graph.edge_of(next).way);
    }
    return crossings;
}

}  // namespace

void FerryLines::keep_way(const Object& way) {
    Piece& piece = pieces_[way.id];
    if (piece.way) return;
    piece.tags.assign(way.tags.pairs.begin(), way.tags.pairs.end());
    piece.way = way;
    piece.way->tags = {};
}

bool FerryLines::take(const Object& object) {
    if (row_for(ferry_classes, object.tags["route"]) == nullptr) return false;
    if (object.type == 'w') {
        keep_way(object);
    } else if (lines_.try_emplace(object.id, object.tags.pairs.begin(), object.tags.pairs.end()).second) {
        for (const auto [type, id, role] : object.members) {
            if (type != 'w' || role.starts_with("platform") || role.starts_with("stop")) continue;
            std::vector<int64_t>& lines = pieces_[id].lines;
            if (lines.empty() || lines.back() != object.id) lines.push_back(object.id);
        }
    }
    return true;
}

// The way's own tags come first, and so hide the line's.
std::optional<Way> FerryLines::read_piece(const Piece& piece, std::optional<int64_t> line,
                                          const Profile& profile, Summary& summary) const {
    Tags tags{{piece.tags.begin(), piece.tags.end()}};
    const bool own_duration = !tags["duration"].empty();
    if (line)
        for (const auto& [key, value] : lines_.at(*line))
            if (tags[key].empty()) tags.pairs.emplace_back(key, value);
    std::optional<Way> way = read_way(piece.way->id, tags, profile, summary);
    if (way && way->duration && !own_duration) way->line = line;
    return way;
}

void FerryLines::finish(const std::string& path, const Profile& profile, Summary& summary,
                        const std::function<void(const Object&, Way)>& add) {
    if (std::ranges::any_of(pieces_, [](const auto& entry) { return !entry.second.way; }))
        each_object(path, "w", [&](const Object& way) {
            if (!way.deleted && pieces_.contains(way.id) && way.tags["highway"].empty() &&
                way.tags["man_made"].empty())
                keep_way(way);
        });
    for (const auto& [id, piece] : pieces_) {
        if (!piece.way) continue;
        // Several lines may sail along one way. The first that takes the vehicle counts.
        std::optional<int64_t> chosen;
        for (const int64_t line : piece.lines) {
            chosen = line;
            if (Summary unheard; read_piece(piece, line, profile, unheard)) break;
        }
        if (std::optional<Way> way = read_piece(piece, chosen, profile, summary))
            add(*piece.way, std::move(*way));
    }
}

std::unordered_map<int64_t, size_t> FerryLines::sizes() const {
    std::unordered_map<int64_t, size_t> sizes;
    for (const auto& [id, piece] : pieces_)
        for (const int64_t line : piece.lines) ++sizes[line];
    return sizes;
}

void set_ferry_costs(Graph& graph, Summary& summary) {
    struct Crossing {
        double length = 0;
        int64_t missing_steps = 0;
        size_t ways = 0;
    };
    Parts parts = crossings_of(graph);
    std::map<uint32_t, Crossing> crossings;
    const Way* before = nullptr;
    for (const Edge& edge : graph.edges) {
        const Way& way = graph.extract.ways[edge.way];
        if (!way.is_ferry()) continue;
        Crossing& crossing = crossings[parts.of(edge.way)];
        crossing.length += edge.length;
        crossing.missing_steps -= edge.count - 1;
        if (std::exchange(before, &way) == &way) continue;
        crossing.missing_steps += static_cast<int64_t>(way.count) - 1;
        ++crossing.ways;
    }
    before = nullptr;
    for (Road road = 0; road < graph.road_count(); ++road) {
        const Way& way = graph.way_of(road);
        if (!way.is_ferry() || !graph.runs(road)) continue;
        Edge& edge = graph.edges[road / 2];
        const Crossing& crossing = crossings.at(parts.of(edge.way));
        // Of a ferry that leaves the file, the share is not known.
        const bool whole = crossing.missing_steps == 0 && crossing.length > 0 &&
                           (!way.line || crossing.ways == graph.extract.ways_in_line.at(*way.line));
        if (way.duration && !whole && std::exchange(before, &way) != &way)
            summary.skipped(Summary::Topic::unread, "the duration of a ferry that is not all in the file",
                            'w', way.id);
        edge.costs.at(road % 2) = way.duration && whole ? *way.duration * edge.length / crossing.length
                                                        : edge.length * 3.6 / way.kind->country_kmh;
    }
}

}  // namespace tch::osm
