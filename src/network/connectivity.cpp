#include "network/connectivity.h"

namespace tch {
namespace {

using Neighbours = Lists<Vertex>;

Neighbours directed(const Network& network, bool forward, bool backward) {
    return Neighbours::collect(network.vertex_count(), [&](auto add) {
        for (const Road& road : network.roads) {
            if (forward && road.open()) add(road.tail, road.head);
            if (backward && road.open()) add(road.head, road.tail);
        }
    });
}

// Marks and lists all unmarked vertices that can be reached from `from`.
Vector<Vertex> flood(const Neighbours& graph, Vertex from, Vector<bool>& marked) {
    if (marked[from]) return {};
    marked[from] = true;
    Vector<Vertex> found{from};
    for (size_t next = 0; next < found.size(); ++next) {
        checkpoint(next);
        for (const Vertex w : graph[found[next]]) {
            if (!marked[w]) found.push_back(w);
            marked[w] = true;
        }
    }
    return found;
}

// In the order in which a depth-first search finishes them.
Vector<Vertex> finishing_order(const Neighbours& graph) {
    Vector<Vertex> order;
    Vector<bool> seen(graph.size());
    Vector<std::pair<Vertex, uint32_t>> stack;
    for (Vertex root = 0; root < graph.size(); ++root) {
        if (!seen[root]) stack.emplace_back(root, graph.first[root]);
        seen[root] = true;
        while (!stack.empty()) {
            const auto [v, next] = stack.back();
            checkpoint(next);
            ++stack.back().second;
            if (next == graph.first[v + 1]) {
                order.push_back(v);
                stack.pop_back();
            } else if (const Vertex w = graph.items[next]; !seen[w]) {
                seen[w] = true;
                stack.emplace_back(w, graph.first[w]);
            }
        }
    }
    return order;
}

}  // namespace

Connectivity::Connectivity(const Network& network)
    : on_island(network.vertex_count()),
      reaches_core(network.vertex_count()),
      reached_from_core(network.vertex_count()) {
    struct Part {
        size_t junctions = 0;
        size_t roads = 0;
        size_t core_size = 1;
        bool core_is_public = false;
        Vertex core = no_vertex;
    };
    const Vertex n = network.vertex_count();
    const Neighbours both = directed(network, true, true);
    Vector<Part> parts;
    Vector<uint32_t> part_of(n);
    Vector<bool> marked(n);
    for (Vertex root = 0; root < n; ++root) {
        checkpoint(root);
        if (!marked[root]) parts.emplace_back();
        for (const Vertex v : flood(both, root, marked)) {
            part_of[v] = static_cast<uint32_t>(parts.size() - 1);
            parts.back().junctions += v < network.junction_count() ? 1 : 0;
            parts.back().roads += both[v].size();
        }
    }
    // Parts that tie for the largest all count as that.
    std::pair<size_t, size_t> largest;
    for (const Part& part : parts) largest = std::max(largest, {part.junctions, part.roads});
    for (Vertex v = 0; v < n; ++v) {
        const Part& part = parts[part_of[v]];
        on_island[v] = part.junctions < island_size && std::pair(part.junctions, part.roads) < largest;
    }

    // Kosaraju's method.
    const Neighbours forward = directed(network, true, false);
    const Neighbours backward = directed(network, false, true);
    const Vector<Vertex> order = finishing_order(forward);
    // No set holds the vertices of two runs of a trip, so any one of them tells whether it is public.
    Vector<bool> for_visitors(n);
    for (const Road& road : network.roads)
        if (road.for_visitors) for_visitors[road.tail] = true;
    marked.assign(n, false);
    for (size_t i = n; i-- > 0;) {
        checkpoint(i);
        Part& part = parts[part_of[order[i]]];
        const size_t size = flood(backward, order[i], marked).size();
        const bool is_public = !for_visitors[order[i]];
        if (size > 1 && std::pair(is_public, size) > std::pair(part.core_is_public, part.core_size)) {
            part.core_is_public = is_public;
            part.core_size = size;
            part.core = order[i];
        }
    }
    for (const Part& part : parts) {
        if (part.roads == 0) continue;
        ++summary.count;
        summary.vertices += part.junctions;
        summary.largest = largest.first;
        summary.largest_core = std::max(summary.largest_core, part.core_size);
        summary.on_islands +=
            part.junctions < std::min<size_t>(island_size, largest.first) ? part.junctions : 0;
        if (part.core == no_vertex) continue;
        flood(forward, part.core, reached_from_core);
        flood(backward, part.core, reaches_core);
    }
}

}  // namespace tch
