#include "osm/roads/graph.h"

#include <cmath>
#include <numbers>
#include <numeric>

namespace tch::osm {
namespace {

using Topic = Summary::Topic;

constexpr int64_t largest_way_id = 100'000'000'000;
// The ids of a barrier's further sides lie around this, far above any node's, and still exact as doubles.
constexpr int64_t barrier_ids = 5'000'000'000'000'000;
constexpr uint32_t no_vertex = UINT32_MAX;

}  // namespace

// On the WGS 84 ellipsoid, taken as flat between the two.
Step step_between(Location from, Location to) {
    constexpr double radians = std::numbers::pi / 180;
    constexpr double radius = 6'378'137;
    constexpr double eccentricity_squared = 0.00669438;
    const double cosine = std::cos((from.lat() + to.lat()) / 2 * radians);
    const double w = 1 / (1 - eccentricity_squared * (1 - cosine * cosine));
    const double east = std::remainder(to.lon() - from.lon(), 360) * radians * radius * std::sqrt(w) * cosine;
    const double north =
        (to.lat() - from.lat()) * radians * radius * (1 - eccentricity_squared) * w * std::sqrt(w);
    return {east, north, std::sqrt(east * east + north * north)};
}

Graph::Graph(const Extract& source, Summary& summary)
    : extract(source), vertex_of_(source.node_ids.size(), no_vertex) {
    const std::vector<bool> junctions = find_junctions();
    for (uint32_t way = 0; way < extract.ways.size(); ++way) split(way, junctions, summary);
    vertex_of_ = std::vector<uint32_t>();
    link();
}

std::vector<bool> Graph::find_junctions() const {
    std::vector<bool> seen(extract.node_ids.size());
    std::vector<bool> junctions(seen.size());
    for (const Way& way : extract.ways)
        for (const uint32_t node : extract.nodes_of(way)) {
            junctions[node] = seen[node];
            seen[node] = true;
        }
    for (const auto& [node, feature] : extract.features)
        if (feature.access == Access::no || feature.closed) junctions[node] = true;
    return junctions;
}

void Graph::split(uint32_t index, const std::vector<bool>& junctions, Summary& summary) {
    const Way& way = extract.ways[index];
    if (way.id > largest_way_id || way.id < -largest_way_id || way.count >= edges_per_way)
        return summary.skipped(Topic::ways, "too many nodes, or too large an id", 'w', way.id);
    const size_t end = way.first + way.count;
    const auto present = [&](size_t i) { return i < end && extract.locations[extract.way_nodes[i]].known(); };
    int64_t id = way.id * edges_per_way;
    bool cut = false;
    for (size_t start = way.first, i = start; i < end; ++i) {
        if (!present(i)) {
            cut = true;
            start = i + 1;
        }
        if (i <= start || (present(i + 1) && !junctions[extract.way_nodes[i]])) continue;
        // A loop is halved, so that a turn onto it has a direction.
        const size_t middle = extract.way_nodes[start] == extract.way_nodes[i] ? (start + i) / 2 : start;
        if (middle > start) add_edge(index, id++, start, middle);
        add_edge(index, id++, middle, i);
        start = i;
    }
    if (id == way.id * edges_per_way)
        return summary.skipped(Topic::ways, "their nodes are not in the file", 'w', way.id);
    summary.kept(Topic::ways, "kept");
    const auto any_side = [&](auto test) { return std::ranges::any_of(way.sides, test); };
    if (cut) summary.kept(Topic::ways, "of those are cut where nodes are missing");
    if (way.is_ferry()) summary.kept(Topic::ways, "of those are ferries");
    if (any_side([](const Side& s) { return s.pushed_kmh > 0; }))
        summary.kept(Topic::ways, "of those are for pushing, in one direction or both");
    if (any_side([](const Side& s) { return s.toll; })) summary.kept(Topic::ways, "of those have a toll");
    if (any_side([](const Side& s) { return s.access == Access::destination; }))
        summary.kept(Topic::ways, "of those are only for reaching places on them");
    if (any_side([](const Side& s) { return s.timetable != nullptr; }))
        summary.kept(Topic::ways, "of those have other access or limits at certain hours");
}

void Graph::add_edge(uint32_t way, int64_t id, size_t first, size_t last) {
    Edge edge{id,
              way,
              static_cast<uint32_t>(first),
              static_cast<uint32_t>(last - first + 1),
              {vertex_at(extract.way_nodes[first], id, 0), vertex_at(extract.way_nodes[last], id, 1)}};
    const std::span<const uint32_t> nodes = nodes_of(edge);
    for (size_t i = 1; i < nodes.size(); ++i)
        edge.length += step_between(extract.locations[nodes[i - 1]], extract.locations[nodes[i]]).length;
    edges.push_back(edge);
}

uint32_t Graph::vertex_at(uint32_t node, int64_t edge_id, int end) {
    const bool known = vertex_of_[node] != no_vertex;
    const Feature* feature = known ? extract.feature_at(node) : nullptr;
    if (known && (feature == nullptr || feature->access != Access::no)) return vertex_of_[node];
    vertex_ids.push_back(known ? barrier_ids + 2 * edge_id + end : extract.node_ids[node]);
    return vertex_of_[node] = static_cast<uint32_t>(vertex_ids.size() - 1);
}

void Graph::renumber(Edge& edge, int64_t id) {
    for (const int end : {0, 1})
        if (int64_t& vertex = vertex_ids[edge.ends.at(end)]; vertex == barrier_ids + 2 * edge.id + end)
            vertex = barrier_ids + 2 * id + end;
    edge.id = id;
}

void Graph::link() {
    const Road roads = road_count();
    first_leaving_.assign(vertex_ids.size() + 1, 0);
    for (Road road = 0; road < roads; ++road) ++first_leaving_[tail(road)];
    std::partial_sum(first_leaving_.begin(), first_leaving_.end(), first_leaving_.begin());
    leaving_.resize(roads);
    for (Road road = roads; road-- > 0;) leaving_[--first_leaving_[tail(road)]] = road;
}

std::span<const Edge> Graph::edges_of_way(int64_t way_id) const {
    const auto way_of_edge = [&](const Edge& e) { return extract.ways[e.way].id; };
    return {std::ranges::lower_bound(edges, way_id, {}, way_of_edge),
            std::ranges::upper_bound(edges, way_id, {}, way_of_edge)};
}

}  // namespace tch::osm
