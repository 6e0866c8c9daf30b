#include "contract/indexes.h"

#include <tuple>

#include "image/amounts.h"

namespace tch {
namespace {

// `by_edge` lists the network's roads in the order of its costs.
void index_costs(const Network& network, const Vector<uint32_t>& by_edge, const Vector<RoadId>& ids,
                 WrittenSections& out) {
    Vector<std::pair<RoadId, Seconds>> kept;
    auto given = network.costs.begin();
    for (const uint32_t i : by_edge) {
        checkpoint(i);
        const Road& road = network.roads[i];
        const auto wanted = std::pair(road.edge_id, road.reverse);
        while (given != network.costs.end() && std::pair(given->edge_id, given->reverse) < wanted) ++given;
        if (given != network.costs.end() && std::pair(given->edge_id, given->reverse) == wanted &&
            given->cost != road.scale)
            kept.emplace_back(ids[i], given->cost);
    }
    cancellable_sort(kept);
    Vector<RoadId> roads;
    for (const auto& [road, cost] : kept) {
        roads.push_back(road);
        out.road_costs.push_back(cost);
    }
    out.cost_roads = pack_numbers(roads);
}

void index_amounts(const Network& network, const Vector<uint32_t>& placed, WrittenSections& out) {
    Vector<uint64_t> lengths(placed.size());
    Vector<uint64_t> extras(placed.size());
    for (RoadId id = 0; id < placed.size(); ++id) {
        checkpoint(id);
        const Road& road = network.roads[placed[id]];
        if (road.internal) continue;
        const GivenAmounts& given =
            *std::ranges::lower_bound(network.amounts, road.edge_id, {}, &GivenAmounts::edge_id);
        lengths[id] = std::isnan(given.length) ? 0 : Amounts::billionths(given.length) + 1;
        extras[id] = Amounts::billionths(given.extra_costs.at(road.reverse ? 1 : 0));
    }
    const auto pack_unless_zero = [](const Vector<uint64_t>& numbers) {
        return pack_numbers(std::ranges::any_of(numbers, std::identity()) ? numbers : Vector<uint64_t>());
    };
    out.road_lengths = pack_unless_zero(lengths);
    out.road_extras = pack_unless_zero(extras);
}

}  // namespace

void index_vertices(const Network& network, const Skeleton& skeleton, uint64_t seed, WrittenSections& out) {
    const Vertex n = skeleton.size();
    Vector<int64_t> ids(n);
    Vector<Vertex> slots(slots_for(n), n);
    Vector<Vertex> copies;
    for (Vertex v = 0; v < n; ++v) {
        checkpoint(v);
        const int64_t id = network.vertex_ids[v];
        ids[skeleton.rank[v]] = id;
        if (v >= network.junction_count()) {
            copies.push_back(skeleton.rank[v]);
            continue;
        }
        size_t slot = first_slot(id, seed, slots.size());
        while (slots[slot] != n) slot = (slot + 1) % slots.size();
        slots[slot] = skeleton.rank[v];
    }
    out.vertex_ids = pack_numbers(ids);
    out.id_slots = pack_numbers(slots);
    out.copies = pack_numbers(copies);
    for (const JunctionEnd e : network.ends)
        out.ends.push_back({skeleton.rank[e.junction], skeleton.rank[e.end]});
    cancellable_sort(out.ends, [](JunctionEnd a, JunctionEnd b) { return a.junction < b.junction; });
    for (const Restart r : network.restarts)
        out.restarts.push_back({skeleton.rank[r.stop], skeleton.rank[r.start]});
    cancellable_sort(out.restarts, [](Restart a, Restart b) { return a.stop < b.stop; });
}

void index_roads(const Network& network, const Skeleton& skeleton, const Vector<uint32_t>& placed,
                 WrittenSections& out) {
    const Vector<Road>& roads = network.roads;
    Vector<RoadId> ids(roads.size());
    Vector<int64_t> edges(placed.size());
    Vector<RoadKind> kinds(placed.size());
    Vector<Vertex> tails(placed.size());
    for (RoadId id = 0; id < placed.size(); ++id) {
        checkpoint(id);
        const Road& road = roads[placed[id]];
        ids[placed[id]] = id;
        edges[id] = road.edge_id;
        kinds[id] = road.internal ? internal_road : road.reverse ? reverse_road : forward_road;
        tails[id] = skeleton.rank[road.tail];
    }
    if (!network.amounts.empty()) index_amounts(network, placed, out);
    out.road_edges = pack_numbers(edges);
    out.road_kinds = pack_numbers(kinds);
    out.road_tails = pack_numbers(tails);
    release(edges);

    Vector<uint32_t> by_edge;
    by_edge.reserve(placed.size());
    for (uint32_t i = 0; i < roads.size(); ++i)
        if (roads[i].open() && !roads[i].internal) by_edge.push_back(i);
    const auto key = [&](uint32_t i) { return std::tuple(roads[i].edge_id, roads[i].reverse, i); };
    cancellable_sort(by_edge, [&](uint32_t a, uint32_t b) { return key(a) < key(b); });
    index_costs(network, by_edge, ids, out);
    for (uint32_t& road : by_edge) road = ids[road];
    out.roads_by_edge = pack_numbers(by_edge);

    const auto index = [&](auto end_of, Vector<uint64_t>& first, Vector<uint64_t>& items) {
        const Lists<RoadId> lists = Lists<RoadId>::collect(skeleton.size(), [&](auto add) {
            for (RoadId road = 0; road < placed.size(); ++road) add(end_of(road), road);
        });
        first = pack_numbers(lists.first);
        items = pack_numbers(lists.items);
    };
    index([&](RoadId road) { return tails[road]; }, out.first_out, out.out_roads);
    index([&](RoadId road) { return out.roads[road].head; }, out.first_in, out.in_roads);
}

}  // namespace tch
