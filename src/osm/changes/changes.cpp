#include "osm/changes/changes.h"

#include <cmath>
#include <map>

#include "base/error.h"

namespace tch::osm {
namespace {

std::array<int64_t, 3> telling_nodes(const Graph& graph, const Edge& edge) {
    const std::span<const uint32_t> nodes = graph.nodes_of(edge);
    const std::vector<int64_t>& ids = graph.extract.node_ids;
    return {ids[nodes.front()], ids[nodes[nodes.size() / 2]], ids[nodes.back()]};
}

// For each of a way's edges, the old one that it is, or null. A way that crosses itself may have several with
// the same ends, so those with the same middle come first.
std::vector<const OldEdge*> pair_up(const Graph& graph, std::span<const Edge> edges,
                                    std::span<const OldEdge> old) {
    std::multimap<std::pair<int64_t, int64_t>, const OldEdge*> by_ends;
    for (const OldEdge& edge : old) by_ends.emplace(std::pair(edge.nodes[0], edge.nodes[2]), &edge);
    std::vector<const OldEdge*> found(edges.size());
    for (const bool same_middle : {true, false})
        for (size_t i = 0; i < edges.size(); ++i) {
            const std::array<int64_t, 3> nodes = telling_nodes(graph, edges[i]);
            const auto [first, last] = by_ends.equal_range({nodes[0], nodes[2]});
            const auto fits = [&](const auto& entry) {
                const OldEdge& other = *entry.second;
                return (!same_middle || other.nodes == nodes) &&
                       std::abs(other.length - edges[i].length) <= 10 + edges[i].length / 5;
            };
            if (const auto at = std::find_if(first, last, fits); found[i] == nullptr && at != last) {
                found[i] = at->second;
                by_ends.erase(at);
            }
        }
    return found;
}

}  // namespace

Changes keep_ids(Graph& graph, const std::vector<OldEdge>& old, const std::vector<int64_t>& retired_before) {
    Changes changes;
    changes.is_new.resize(graph.edges.size());
    std::vector<bool> kept(old.size());
    const auto is_used = [&](int64_t id) {
        return std::ranges::binary_search(old, id, {}, &OldEdge::id) ||
               std::ranges::binary_search(retired_before, id);
    };
    for (size_t first = 0; first < graph.edges.size();) {
        const int64_t way = graph.extract.ways[graph.edges[first].way].id;
        int64_t next_id = way * edges_per_way;
        const std::span<const OldEdge> own(
            std::ranges::lower_bound(old, next_id, {}, &OldEdge::id),
            std::ranges::lower_bound(old, next_id + edges_per_way, {}, &OldEdge::id));
        for (const OldEdge* same : pair_up(graph, graph.edges_of_way(way), own)) {
            const size_t index = first++;
            while (same == nullptr && is_used(next_id)) ++next_id;
            if (same == nullptr && next_id >= (way + 1) * edges_per_way)
                throw Error(Fault::limit, concat("way ", way, " has used up its ids"), {},
                            "Import under another --name.");
            graph.renumber(graph.edges[index], same != nullptr ? same->id : next_id++);
            changes.is_new[index] = same == nullptr;
            if (same != nullptr) kept[same - old.data()] = true;
            for (const Road side : {0, 1}) {
                const auto road = static_cast<Road>(2 * index + side);
                const bool ran = same != nullptr && same->runs.at(side);
                if (graph.runs(road) != ran) (ran ? changes.shut : changes.opened).push_back(road);
            }
        }
    }
    for (size_t i = 0; i < old.size(); ++i)
        if (!kept[i]) changes.retired.push_back(old[i].id);
    return changes;
}

}  // namespace tch::osm
