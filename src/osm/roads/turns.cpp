#include "osm/roads/turns.h"

namespace tch::osm {
namespace {

using Topic = Summary::Topic;
using Path = std::vector<Road>;
// The end of a path that leads onto a road which is closed to this vehicle.
constexpr Road closed_road = UINT32_MAX;

class Resolver {
  public:
    Resolver(const Graph& graph, const Relation& relation) : graph_(graph), relation_(relation) {}

    // Returns why not, if there is none.
    const char* find_paths() {
        const auto all_ways = [](const std::vector<Relation::Member>& members) {
            return !members.empty() &&
                   std::ranges::all_of(members, [](Relation::Member m) { return m.type == 'w'; });
        };
        const bool via_node = relation_.via.size() == 1 && relation_.via[0].type == 'n';
        if (!all_ways(relation_.from) || !all_ways(relation_.to) || !(via_node || all_ways(relation_.via)))
            return "its from, via or to is missing or malformed";
        const auto any_kept = [&](const std::vector<Relation::Member>& members) {
            return std::ranges::any_of(
                members, [&](Relation::Member m) { return !graph_.edges_of_way(m.id).empty(); });
        };
        const bool onto_closed = std::ranges::any_of(
            relation_.to, [&](Relation::Member m) { return closed_way(m.id) != nullptr; });
        if (!any_kept(relation_.from) || !(any_kept(relation_.to) || (relation_.only && onto_closed)) ||
            (!via_node && !any_kept(relation_.via)))
            return "one of its ways was skipped, or is not in the file";
        for (const Relation::Member from : relation_.from) {
            const size_t before = paths.size();
            for (const Edge& edge : graph_.edges_of_way(from.id))
                for (const Road side : {0, 1})
                    start_with(2 * static_cast<Road>(&edge - graph_.edges.data()) + side, via_node);
            if (!disambiguate(before)) return "its ways do not end at its via, so the turn is ambiguous";
        }
        if (steps_ > most_steps) return "its via ways are too tangled";
        return !paths.empty() ? nullptr : "its ways do not meet, or one-ways or barriers already rule it out";
    }

    std::vector<Path> paths;

  private:
    static constexpr size_t most_steps = 2000;

    bool among_members(const std::vector<Relation::Member>& members, Road road) const {
        return std::ranges::find(members, graph_.way_of(road).id, &Relation::Member::id) != members.end();
    }

    const ClosedWay* closed_way(int64_t id) const {
        const std::vector<ClosedWay>& ways = graph_.extract.closed_ways;
        const auto found = std::ranges::lower_bound(ways, id, {}, &ClosedWay::id);
        return found != ways.end() && found->id == id ? &*found : nullptr;
    }

    // A one-way road the wrong way round is a mistake of the map, and not this.
    bool is_closed_onward(uint32_t vertex) const {
        return std::ranges::any_of(relation_.to,
                                   [&](Relation::Member to) {
                                       const ClosedWay* way = closed_way(to.id);
                                       return way != nullptr &&
                                              std::ranges::count(way->ends, graph_.vertex_ids[vertex]) > 0;
                                   }) ||
               std::ranges::any_of(graph_.leaving(vertex), [&](Road next) {
                   return among_members(relation_.to, next) && !graph_.runs(next) &&
                          !graph_.side_of(next).wrong_way;
               });
    }

    void start_with(Road road, bool via_node) {
        if (!graph_.runs(road) || (via_node && graph_.vertex_ids[graph_.head(road)] != relation_.via[0].id))
            return;
        Path path{road};
        via_node ? end_with_to(path) : follow_via(path);
    }

    void end_with_to(const Path& path) {
        const size_t before = paths.size();
        for (const Road next : graph_.leaving(graph_.head(path.back()))) {
            if (!graph_.runs(next) || !among_members(relation_.to, next)) continue;
            // From a way onto itself is either the U-turn or straight on.
            const bool same_way = path.size() == 1 && graph_.edge_of(next).way == graph_.edge_of(path[0]).way;
            const bool passes_through = std::ranges::count_if(graph_.leaving(graph_.tail(next)), [&](Road a) {
                                            return among_members(relation_.to, a);
                                        }) > 1;
            if (same_way && passes_through && (next == opposite(path[0])) != (relation_.bend == Bend::u_turn))
                continue;
            paths.emplace_back(path).push_back(next);
        }
        // The sign still forbids every other way on.
        if (relation_.only && paths.size() == before && is_closed_onward(graph_.head(path.back())))
            paths.emplace_back(path).push_back(closed_road);
    }

    void follow_via(Path& path) {
        if (++steps_ > most_steps) return;
        const bool complete = std::ranges::all_of(relation_.via, [&](Relation::Member via) {
            return std::any_of(path.begin() + 1, path.end(),
                               [&](Road road) { return graph_.way_of(road).id == via.id; });
        });
        if (complete) end_with_to(path);
        for (const Road next : graph_.leaving(graph_.head(path.back()))) {
            const bool driven = std::ranges::any_of(path, [&](Road road) { return road / 2 == next / 2; });
            if (driven || !graph_.runs(next) || !among_members(relation_.via, next)) continue;
            path.push_back(next);
            follow_via(path);
            path.pop_back();
        }
    }

    // A from way should give one path for each to way. A U-turn is the same from either side.
    bool disambiguate(size_t first) {
        const auto own = std::span(paths).subspan(first);
        if (own.size() <= relation_.to.size() ||
            std::ranges::all_of(own, [](const Path& p) { return p[0] / 2 == p[1] / 2; }))
            return true;
        paths.erase(std::remove_if(paths.begin() + static_cast<ptrdiff_t>(first), paths.end(),
                                   [&](const Path& p) { return !bends_as_named(p); }),
                    paths.end());
        return paths.size() > first && paths.size() - first <= relation_.to.size();
    }

    // Whether the path goes left, right or straight on, as the restriction's name says.
    bool bends_as_named(const Path& path) const {
        if (path.back() == closed_road) return false;
        const auto step = [&](Road road) {
            return step_between(graph_.extract.locations[graph_.node_on(road, 0)],
                                graph_.extract.locations[graph_.node_on(road, 1)]);
        };
        const Step back = step(opposite(path.front()));
        const Step out = step(path.back());
        const double left = back.north * out.east - back.east * out.north;
        const double ahead = -back.east * out.east - back.north * out.north;
        return relation_.bend == (ahead > 2 * std::abs(left) ? Bend::straight
                                  : left > 0                 ? Bend::left
                                                             : Bend::right);
    }

    const Graph& graph_;
    const Relation& relation_;
    size_t steps_ = 0;
};

// Every way of leaving the paths before their end.
std::vector<Path> departures_from(const Graph& graph, const std::vector<Path>& paths) {
    std::vector<Path> departures;
    for (const Path& path : paths)
        for (auto end = path.begin() + 1; end != path.end(); ++end)
            for (const Road next : graph.leaving(graph.head(end[-1]))) {
                Path other(path.begin(), end);
                other.push_back(next);
                const auto goes_on = [&](const Path& p) {
                    return p.size() >= other.size() && std::equal(other.begin(), other.end(), p.begin());
                };
                if (graph.runs(next) && std::ranges::none_of(paths, goes_on)) departures.push_back(other);
            }
    return departures;
}

void add_timed_barriers(const Graph& graph, std::vector<Turn>& turns) {
    for (Road road = 0; road < graph.road_count(); ++road) {
        const Feature* feature = graph.extract.feature_at(graph.node_on(opposite(road), 0));
        if (feature == nullptr || !feature->closed || !graph.runs(road)) continue;
        for (const Road next : graph.leaving(graph.head(road)))
            if (next != opposite(road) && graph.runs(next))
                turns.push_back({{road, next}, std::nullopt, feature->closed, "barrier"});
    }
}

}  // namespace

std::vector<Turn> mapped_turns(const Graph& graph, Summary& summary) {
    std::vector<Turn> turns;
    for (const Relation& relation : graph.extract.relations) {
        Resolver resolver(graph, relation);
        if (const char* why_not = resolver.find_paths()) {
            summary.skipped(Topic::restrictions, why_not, 'r', relation.id);
            continue;
        }
        summary.kept(Topic::restrictions, "kept");
        if (relation.hours) summary.kept(Topic::restrictions, "of those hold at certain hours");
        if (relation.via[0].type == 'w') summary.kept(Topic::restrictions, "of those lead via ways");
        for (const Path& path : relation.only ? departures_from(graph, resolver.paths) : resolver.paths)
            // Whoever pushes is a walker, whom no sign binds.
            if (std::ranges::all_of(path, [&](Road road) { return graph.flows(road); }))
                turns.push_back({path, std::nullopt, relation.hours, "restriction", relation.id});
    }
    add_timed_barriers(graph, turns);
    return turns;
}

}  // namespace tch::osm
