#include "osm/roads/detours.h"

#include <map>
#include <queue>
#include <unordered_set>

#include "osm/roads/parts.h"

namespace tch::osm {
namespace {

// Traffic may slow the proper way more than the shortcut.
constexpr double safety = 1.3;
constexpr double u_turn_seconds = 30;

class BannedTurns {
  public:
    explicit BannedTurns(const std::vector<Turn>& bans) {
        for (const Turn& ban : bans)
            if (ban.path.size() == 2 && !ban.hours) pairs_.insert(key(ban.path[0], ban.path[1]));
    }
    bool has(Road from, Road to) const { return pairs_.contains(key(from, to)); }

  private:
    static uint64_t key(Road from, Road to) { return uint64_t{from} << 32U | to; }

    std::unordered_set<uint64_t> pairs_;
};

// Dijkstra's search over roads, without banned turns. Backward, it goes against the traffic.
class ArcSearch {
  public:
    ArcSearch(const Graph& graph, const BannedTurns& banned, bool backward)
        : graph_(graph), banned_(banned), backward_(backward), labels_(2 * graph.edges.size()) {}

    // `may(from, to)` allows a turn, in the order of driving. It stops once `done(road)` is true
    // for a settled one.
    template <class May, class Done>
    void run(Road start, May may, Done done) {
        for (const Road road : touched_) labels_[road] = {};
        touched_ = {start};
        settled.clear();
        labels_[start].time = 0;
        std::priority_queue<std::pair<float, Road>, std::vector<std::pair<float, Road>>, std::greater<>>
            queue;
        for (queue.emplace(0, start); !queue.empty();) {
            const Road road = queue.top().second;
            queue.pop();
            settled.push_back(road);
            if (done(road)) return;
            for (const Road out : graph_.leaving(backward_ ? graph_.tail(road) : graph_.head(road))) {
                const Road next = backward_ ? opposite(out) : out;
                const auto [from, to] = backward_ ? std::pair(next, road) : std::pair(road, next);
                // A road costs the same whatever comes before it, so its first label is its best.
                if (reached(next) || graph_.cost(next) < 0 || !may(from, to) || banned_.has(from, to))
                    continue;
                labels_[next] = {labels_[road].time + static_cast<float>(graph_.cost(next)), road};
                touched_.push_back(next);
                queue.emplace(labels_[next].time, next);
            }
        }
    }

    bool reached(Road road) const { return labels_[road].time != no_limit; }
    // Without the start's cost, and with the road's own.
    double time(Road road) const { return labels_[road].time; }
    bool follows(Road road, Road before) const {
        return reached(road) && road != touched_[0] && labels_[road].before == before;
    }
    std::vector<Road> path_to(Road road) const {
        std::vector<Road> path{road};
        while (path.back() != touched_[0]) path.push_back(labels_[path.back()].before);
        std::ranges::reverse(path);
        return path;
    }

    std::vector<Road> settled;

  private:
    struct Label {
        float time = no_limit;
        Road before = 0;
    };

    const Graph& graph_;
    const BannedTurns& banned_;
    bool backward_;
    std::vector<Label> labels_;
    std::vector<Road> touched_;
};

// Finds the U-turns by which a ban would be dodged sooner than by the proper way round.
class UTurnGuard {
  public:
    UTurnGuard(const Graph& graph, const BannedTurns& banned)
        : graph_(graph), banned_(banned), onward_(graph, banned, false), back_(graph, banned, true) {}

    void guard(const std::vector<Road>& path) {
        const Road from = path[path.size() - 2];
        const Road to = path.back();
        if (to == opposite(from)) return;
        const auto may = [&](Road a, Road b) { return b != opposite(a) && (a != from || b != to); };
        double to_beat = safety * proper_way(path[0], to, may);
        // A longer ban is dodged by any two U-turns along it too.
        back_.run(
            to, [&](Road a, Road b) { return path.size() > 2 || may(a, b); },
            [&](Road road) { return back_.time(road) > std::min(longest_detour, to_beat); });
        if (to_beat == no_limit)
            for (const Road road : onward_.settled)
                to_beat = std::min(to_beat, turning_after(road) + u_turn_seconds);
        for (const Road road : onward_.settled)
            if (const double time = turning_after(road); time < to_beat)
                penalties_[road] = std::max({penalties_[road], to_beat - time, u_turn_seconds});
    }

    void add_rows(std::vector<Turn>& out) const {
        for (const auto& [road, penalty] : penalties_)
            out.push_back({{road, opposite(road)}, penalty, {}, "U-turn"});
    }

  private:
    // Past a detour this long, a driver would turn round too.
    static constexpr double longest_detour = 600;

    // The time until `to` is entered, or has been driven from its other end.
    template <class May>
    double proper_way(Road start, Road to, May may) {
        double to_its_end = no_limit;
        const auto best = [&] {
            return std::min(onward_.time(to) - graph_.cost(to),
                            graph_.runs(opposite(to)) ? to_its_end : no_limit);
        };
        onward_.run(start, may, [&](Road road) {
            if (graph_.head(road) == graph_.head(to) && road != start)
                to_its_end = std::min(to_its_end, onward_.time(road) + graph_.cost(to));
            return onward_.time(road) > std::min(longest_detour, safety * best());
        });
        return best() != no_limit ? best() : to_its_end;
    }

    double turning_after(Road road) const {
        return banned_.has(road, opposite(road)) ? no_limit : onward_.time(road) + back_.time(opposite(road));
    }

    const Graph& graph_;
    const BannedTurns& banned_;
    ArcSearch onward_;
    ArcSearch back_;
    std::map<Road, double> penalties_;
};

const WeekHours* visitors_hours(const Graph& graph, Road road) {
    const auto& timetable = graph.side_of(road).timetable;
    return timetable && timetable->for_visitors.any() ? &timetable->for_visitors : nullptr;
}

bool is_for_visitors_during(const Graph& graph, Road road, const WeekHours* hours) {
    return hours != nullptr && visitors_hours(graph, road) != nullptr &&
           *visitors_hours(graph, road) == *hours;
}

// Roads that are for visitors always or during these hours, with the pockets of other roads that
// only they lead to.
std::vector<bool> find_zones(const Graph& graph, const WeekHours* hours) {
    constexpr uint32_t largest_pocket = 200;  // edges
    std::vector<bool> in_zone(2 * graph.edges.size());
    Parts parts(graph.vertex_ids.size());
    for (Road road = 0; road < in_zone.size(); ++road) {
        in_zone[road] = graph.side_of(road).access == Access::destination ||
                        graph.edge_of(road).for_visitors || is_for_visitors_during(graph, road, hours);
        if (!in_zone[road] && graph.runs(road)) parts.join(graph.tail(road), graph.head(road));
    }
    std::vector<uint32_t> sizes(graph.vertex_ids.size());
    for (Road road = 0; road < in_zone.size(); road += 2)
        if (!in_zone[road] || !in_zone[road + 1]) ++sizes[parts.of(graph.tail(road))];
    const uint32_t enough = std::min(largest_pocket, std::ranges::max(sizes));
    for (Road road = 0; road < in_zone.size(); ++road)
        if (sizes[parts.of(graph.tail(road))] < enough) in_zone[road] = true;
    return in_zone;
}

// A vehicle that has come into a zone from outside may follow the quickest ways from there to each of its
// roads. To leave those, or the zone, costs the penalty. So every place in it is reached in its true time.
class ZoneGuard {
  public:
    ZoneGuard(const Graph& graph, const BannedTurns& banned)
        : graph_(graph), banned_(banned), inside_(graph, banned, false), around_(graph, banned, false) {}

    // For the zones that hold always, or for those that these hours add to.
    void add_rows(const std::shared_ptr<const WeekHours>& hours, std::vector<Turn>& out) {
        hours_ = hours;
        in_zone_ = find_zones(graph_, hours.get());
        for (Road entry = 0; entry < in_zone_.size(); ++entry) {
            const auto inward = [&](Road road) { return in_zone_[road] && graph_.cost(road) >= 0; };
            if (!is_outside(entry) || std::ranges::none_of(graph_.leaving(graph_.head(entry)), inward))
                continue;
            inside_.run(
                entry, [&](Road from, Road to) { return in_zone_[to] && to != opposite(from); },
                [&](Road) { return inside_.settled.size() == most_inside; });
            if (hours && std::ranges::none_of(inside_.settled, [&](Road road) {
                    return is_for_visitors_during(graph_, road, hours.get());
                }))
                continue;
            if (const double to_beat = slowest_way_round(entry); to_beat > 0) guard(to_beat, out);
        }
    }

  private:
    static constexpr size_t most_inside = 1000;
    static constexpr size_t most_around = 50'000;

    bool is_outside(Road road) const { return !in_zone_[road] && graph_.cost(road) >= 0; }
    double way_round(Road exit) const {
        return safety * (around_.time(exit) - graph_.cost(exit)) + u_turn_seconds;
    }

    // Calls visit(road, next) for each turn off the quickest ways inside.
    template <class Visit>
    void each_departure(Visit visit) const {
        for (const Road road : std::span(inside_.settled).subspan(1))
            for (const Road next : graph_.leaving(graph_.head(road)))
                if (graph_.cost(next) >= 0 && !inside_.follows(next, road) && !banned_.has(road, next))
                    visit(road, next);
    }

    // Among those that the zone would cut short. Zero if there is none.
    double slowest_way_round(Road entry) {
        std::map<Road, double> exits;  // with the time through the zone
        each_departure([&](Road road, Road next) {
            if (is_outside(next) && graph_.tail(next) != graph_.head(entry))
                exits.try_emplace(next, inside_.time(road));
        });
        if (exits.empty()) return 0;
        size_t left = exits.size();
        around_.run(
            entry, [&](Road from, Road to) { return !in_zone_[to] && to != opposite(from); },
            [&](Road road) {
                left -= exits.count(road);
                return left == 0 || around_.settled.size() == most_around;
            });
        double slowest = 0;
        // Of the ways on from one junction, some need a long way round only to face that way.
        std::map<uint32_t, double> at_junction;
        for (const auto& [exit, through] : exits)
            if (around_.reached(exit)) {
                double& least = at_junction.try_emplace(graph_.tail(exit), no_limit).first->second;
                least = std::min(least, way_round(exit));
            }
        for (const auto& [exit, through] : exits)
            if (around_.reached(exit) && through < at_junction[graph_.tail(exit)])
                slowest = std::max(slowest, at_junction[graph_.tail(exit)]);
        return slowest;
    }

    void guard(double to_beat, std::vector<Turn>& out) const {
        each_departure([&](Road road, Road next) {
            // Where no other way leads, it is the way to reach that place.
            if (inside_.time(road) >= to_beat ||
                (is_outside(next)
                     ? !around_.reached(next) && graph_.tail(next) != graph_.head(inside_.settled[0])
                     : !inside_.reached(next) && next != opposite(road)))
                return;
            std::vector<Road> path = inside_.path_to(road);
            path.push_back(next);
            out.push_back({std::move(path), to_beat - inside_.time(road), hours_, "through traffic"});
        });
    }

    const Graph& graph_;
    const BannedTurns& banned_;
    std::shared_ptr<const WeekHours> hours_;
    std::vector<bool> in_zone_;
    ArcSearch inside_;
    ArcSearch around_;
};

}  // namespace

std::vector<Turn> detour_penalties(const Graph& graph, const std::vector<Turn>& bans) {
    const BannedTurns banned(bans);
    std::vector<Turn> penalties;
    {
        UTurnGuard u_turns(graph, banned);
        for (const Turn& ban : bans) u_turns.guard(ban.path);
        u_turns.add_rows(penalties);
    }
    ZoneGuard zones(graph, banned);
    zones.add_rows(nullptr, penalties);
    std::unordered_set<WeekHours> done;
    for (Road road = 0; road < 2 * graph.edges.size(); ++road)
        if (const WeekHours* hours = visitors_hours(graph, road);
            hours != nullptr && done.insert(*hours).second)
            zones.add_rows(std::make_shared<WeekHours>(*hours), penalties);
    return penalties;
}

}  // namespace tch::osm
