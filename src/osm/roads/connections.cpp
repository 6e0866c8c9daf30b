#include "osm/roads/connections.h"

#include "osm/roads/parts.h"

namespace tch::osm {

Connections::Connections(const Graph& roads, const std::vector<Turn>& turns, bool timed)
    : graph(roads), has_bans_(roads.road_count()) {
    for (const Turn& turn : turns)
        if (turn.path.size() == 2 && !turn.penalty && (timed || !turn.hours)) ban(turn.path[0], turn.path[1]);
}

void Connections::ban(Road from, Road to) {
    has_bans_[from] = true;
    bans_.insert(key(from, to));
}

// Kosaraju's method. In the order in which a search in depth leaves the roads, the last one's part is all
// that leads to it.
std::vector<Road> Connections::strong_parts(const RoadSet& left_out) const {
    constexpr Road none = UINT32_MAX;
    std::vector<Road> order;
    RoadSet seen = left_out;
    std::vector<std::pair<Road, bool>> stack;  // and whether it has been entered
    for (Road start = 0; start < graph.road_count(); ++start) {
        if (graph.cost(start) >= 0) stack.emplace_back(start, false);
        while (!stack.empty()) {
            const auto [road, entered] = stack.back();
            stack.pop_back();
            if (entered) order.push_back(road);
            if (seen[road]) continue;
            seen[road] = true;
            stack.emplace_back(road, true);
            each_next(road, false, [&](Road next) {
                if (!seen[next]) stack.emplace_back(next, false);
            });
        }
    }
    std::vector<Road> parts(graph.road_count(), none);
    std::vector<Road> open;
    std::ranges::reverse(order);
    for (const Road start : order) {
        const auto add = [&](Road road) {
            if (parts[road] != none || left_out[road]) return;
            parts[road] = start;
            open.push_back(road);
        };
        for (add(start); !open.empty();) {
            const Road road = open.back();
            open.pop_back();
            each_next(road, true, add);
        }
    }
    for (Road road = 0; road < parts.size(); ++road)
        if (parts[road] == none) parts[road] = road;
    return parts;
}

std::vector<Road> Connections::cores(const RoadSet& left_out) const {
    const std::vector<Road> parts = strong_parts(left_out);
    std::vector<float> lengths(parts.size());
    Parts islands(graph.vertex_ids.size());
    for (Road road = 0; road < parts.size(); ++road) {
        if (graph.cost(road) < 0) continue;
        islands.join(graph.tail(road), graph.head(road));
        if (!left_out[road]) lengths[parts[road]] += static_cast<float>(graph.edge_of(road).length) + 1e-3F;
    }
    std::unordered_map<uint32_t, Road> longest;
    for (Road road = 0; road < parts.size(); ++road)
        if (lengths[road] > 0) {
            Road& best = longest.try_emplace(islands.of(graph.tail(road)), road).first->second;
            if (lengths[road] > lengths[best]) best = road;
        }
    std::vector<Road> found;
    found.reserve(longest.size());
    for (const auto& [island, road] : longest) found.push_back(road);
    std::ranges::sort(found, {}, [&](Road road) { return std::pair(-lengths[road], road); });
    return found;
}

RoadSet Connections::reached(std::vector<Road> open, const RoadSet& left_out, bool backward) const {
    RoadSet found(graph.road_count());
    for (const Road road : open) found[road] = true;
    while (!open.empty()) {
        const Road road = open.back();
        open.pop_back();
        each_next(road, backward, [&](Road next) {
            if (found[next] || left_out[next]) return;
            found[next] = true;
            open.push_back(next);
        });
    }
    return found;
}

RoadSet Connections::with_pockets(RoadSet left_out, const Connections& before) const {
    const std::vector<Road> starts = cores(left_out);
    const RoadSet none(left_out.size());
    const std::array at_all{before.reached(starts, none, false), before.reached(starts, none, true)};
    // A road from the edge of the map may lead to the core only through a pocket, which shows in the next
    // round.
    for (bool grown = true; grown;) {
        grown = false;
        for (const bool backward : {false, true}) {
            const RoadSet freely = reached(starts, left_out, backward);
            for (Road road = 0; road < left_out.size(); ++road)
                if (!left_out[road] && at_all.at(backward ? 1 : 0)[road] && !freely[road])
                    left_out[road] = grown = true;
        }
    }
    return left_out;
}

}  // namespace tch::osm
