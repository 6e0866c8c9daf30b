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
    bool has(Arc from, Arc to) const { return pairs_.contains(key(from, to)); }

  private:
    static uint64_t key(Arc from, Arc to) { return uint64_t{from} << 32U | to; }

    std::unordered_set<uint64_t> pairs_;
};

// Dijkstra's search over arcs, without banned turns. Backward, it goes against the traffic.
class ArcSearch {
  public:
    ArcSearch(const Graph& graph, const BannedTurns& banned, bool backward)
        : graph_(graph), banned_(banned), backward_(backward), labels_(2 * graph.edges.size()) {}

    // `may(from, to)` allows a turn, in the order of driving. It stops once `done(arc)` is true for a settled
    // one.
    template <class May, class Done>
    void run(Arc start, May may, Done done) {
        for (const Arc arc : touched_) labels_[arc] = {};
        touched_ = {start};
        settled.clear();
        labels_[start].time = 0;
        std::priority_queue<std::pair<float, Arc>, std::vector<std::pair<float, Arc>>, std::greater<>> queue;
        for (queue.emplace(0, start); !queue.empty();) {
            const Arc arc = queue.top().second;
            queue.pop();
            settled.push_back(arc);
            if (done(arc)) return;
            for (const Arc out : graph_.leaving(backward_ ? graph_.tail(arc) : graph_.head(arc))) {
                const Arc next = backward_ ? opposite(out) : out;
                const auto [from, to] = backward_ ? std::pair(next, arc) : std::pair(arc, next);
                // An arc costs the same whatever comes before it, so its first label is its best.
                if (reached(next) || graph_.cost(next) < 0 || !may(from, to) || banned_.has(from, to))
                    continue;
                labels_[next] = {labels_[arc].time + static_cast<float>(graph_.cost(next)), arc};
                touched_.push_back(next);
                queue.emplace(labels_[next].time, next);
            }
        }
    }

    bool reached(Arc arc) const { return labels_[arc].time != no_limit; }
    // Without the start's cost, and with the arc's own.
    double time(Arc arc) const { return labels_[arc].time; }
    bool follows(Arc arc, Arc before) const {
        return reached(arc) && arc != touched_[0] && labels_[arc].before == before;
    }
    std::vector<Arc> path_to(Arc arc) const {
        std::vector<Arc> path{arc};
        while (path.back() != touched_[0]) path.push_back(labels_[path.back()].before);
        std::ranges::reverse(path);
        return path;
    }

    std::vector<Arc> settled;

  private:
    struct Label {
        float time = no_limit;
        Arc before = 0;
    };

    const Graph& graph_;
    const BannedTurns& banned_;
    bool backward_;
    std::vector<Label> labels_;
    std::vector<Arc> touched_;
};

// Finds the U-turns by which a ban would be dodged sooner than by the proper way round.
class UTurnGuard {
  public:
    UTurnGuard(const Graph& graph, const BannedTurns& banned)
        : graph_(graph), banned_(banned), onward_(graph, banned, false), back_(graph, banned, true) {}

    void guard(const std::vector<Arc>& path) {
        const Arc from = path[path.size() - 2];
        const Arc to = path.back();
        if (to == opposite(from)) return;
        const auto may = [&](Arc a, Arc b) { return b != opposite(a) && (a != from || b != to); };
        double to_beat = safety * proper_way(path[0], to, may);
        // A longer ban is dodged by any two U-turns along it too.
        back_.run(
            to, [&](Arc a, Arc b) { return path.size() > 2 || may(a, b); },
            [&](Arc arc) { return back_.time(arc) > std::min(longest_detour, to_beat); });
        if (to_beat == no_limit)
            for (const Arc arc : onward_.settled)
                to_beat = std::min(to_beat, turning_after(arc) + u_turn_seconds);
        for (const Arc arc : onward_.settled)
            if (const double time = turning_after(arc); time < to_beat)
                penalties_[arc] = std::max({penalties_[arc], to_beat - time, u_turn_seconds});
    }

    void add_rows(std::vector<Turn>& out) const {
        for (const auto& [arc, penalty] : penalties_)
            out.push_back({{arc, opposite(arc)}, penalty, {}, "U-turn"});
    }

  private:
    // Past a detour this long, a driver would turn round too.
    static constexpr double longest_detour = 600;

    // The time until `to` is entered, or has been driven from its other end.
    template <class May>
    double proper_way(Arc start, Arc to, May may) {
        double to_its_end = no_limit;
        const auto best = [&] {
            return std::min(onward_.time(to) - graph_.cost(to),
                            graph_.runs(opposite(to)) ? to_its_end : no_limit);
        };
        onward_.run(start, may, [&](Arc arc) {
            if (graph_.head(arc) == graph_.head(to) && arc != start)
                to_its_end = std::min(to_its_end, onward_.time(arc) + graph_.cost(to));
            return onward_.time(arc) > std::min(longest_detour, safety * best());
        });
        return best() != no_limit ? best() : to_its_end;
    }

    double turning_after(Arc arc) const {
        return banned_.has(arc, opposite(arc)) ? no_limit : onward_.time(arc) + back_.time(opposite(arc));
    }

    const Graph& graph_;
    const BannedTurns& banned_;
    ArcSearch onward_;
    ArcSearch back_;
    std::map<Arc, double> penalties_;
};

const WeekHours* visitors_hours(const Graph& graph, Arc arc) {
    const auto& timetable = graph.side_of(arc).timetable;
    return timetable && timetable->for_visitors.any() ? &timetable->for_visitors : nullptr;
}

bool is_for_visitors_during(const Graph& graph, Arc arc, const WeekHours* hours) {
    return hours != nullptr && visitors_hours(graph, arc) != nullptr && *visitors_hours(graph, arc) == *hours;
}

// Roads that are for visitors always or during these hours, with the pockets of other roads that only they
// lead to.
std::vector<bool> find_zones(const Graph& graph, const WeekHours* hours) {
    constexpr uint32_t largest_pocket = 200;  // edges
    std::vector<bool> in_zone(2 * graph.edges.size());
    Parts parts(graph.vertex_ids.size());
    for (Arc arc = 0; arc < in_zone.size(); ++arc) {
        in_zone[arc] = graph.side_of(arc).access == Access::destination || graph.edge_of(arc).for_visitors ||
                       is_for_visitors_during(graph, arc, hours);
        if (!in_zone[arc] && graph.runs(arc)) parts.join(graph.tail(arc), graph.head(arc));
    }
    std::vector<uint32_t> sizes(graph.vertex_ids.size());
    for (Arc arc = 0; arc < in_zone.size(); arc += 2)
        if (!in_zone[arc] || !in_zone[arc + 1]) ++sizes[parts.of(graph.tail(arc))];
    const uint32_t enough = std::min(largest_pocket, std::ranges::max(sizes));
    for (Arc arc = 0; arc < in_zone.size(); ++arc)
        if (sizes[parts.of(graph.tail(arc))] < enough) in_zone[arc] = true;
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
        for (Arc entry = 0; entry < in_zone_.size(); ++entry) {
            const auto inward = [&](Arc arc) { return in_zone_[arc] && graph_.cost(arc) >= 0; };
            if (!is_outside(entry) || std::ranges::none_of(graph_.leaving(graph_.head(entry)), inward))
                continue;
            inside_.run(
                entry, [&](Arc from, Arc to) { return in_zone_[to] && to != opposite(from); },
                [&](Arc) { return inside_.settled.size() == most_inside; });
            if (hours && std::ranges::none_of(inside_.settled, [&](Arc arc) {
                    return is_for_visitors_during(graph_, arc, hours.get());
                }))
                continue;
            if (const double to_beat = slowest_way_round(entry); to_beat > 0) guard(to_beat, out);
        }
    }

  private:
    static constexpr size_t most_inside = 1000;
    static constexpr size_t most_around = 50'000;

    bool is_outside(Arc arc) const { return !in_zone_[arc] && graph_.cost(arc) >= 0; }
    double way_round(Arc exit) const {
        return safety * (around_.time(exit) - graph_.cost(exit)) + u_turn_seconds;
    }

    // Calls visit(arc, next) for each turn off the quickest ways inside.
    template <class Visit>
    void each_departure(Visit visit) const {
        for (const Arc arc : std::span(inside_.settled).subspan(1))
            for (const Arc next : graph_.leaving(graph_.head(arc)))
                if (graph_.cost(next) >= 0 && !inside_.follows(next, arc) && !banned_.has(arc, next))
                    visit(arc, next);
    }

    // Among those that the zone would cut short. Zero if there is none.
    double slowest_way_round(Arc entry) {
        std::map<Arc, double> exits;  // with the time through the zone
        each_departure([&](Arc arc, Arc next) {
            if (is_outside(next) && graph_.tail(next) != graph_.head(entry))
                exits.try_emplace(next, inside_.time(arc));
        });
        if (exits.empty()) return 0;
        size_t left = exits.size();
        around_.run(
            entry, [&](Arc from, Arc to) { return !in_zone_[to] && to != opposite(from); },
            [&](Arc arc) {
                left -= exits.count(arc);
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
        each_departure([&](Arc arc, Arc next) {
            // Where no other way leads, it is the way to reach that place.
            if (inside_.time(arc) >= to_beat ||
                (is_outside(next)
                     ? !around_.reached(next) && graph_.tail(next) != graph_.head(inside_.settled[0])
                     : !inside_.reached(next) && next != opposite(arc)))
                return;
            std::vector<Arc> path = inside_.path_to(arc);
            path.push_back(next);
            out.push_back({std::move(path), to_beat - inside_.time(arc), hours_, "through traffic"});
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
    for (Arc arc = 0; arc < 2 * graph.edges.size(); ++arc)
        if (const WeekHours* hours = visitors_hours(graph, arc);
            hours != nullptr && done.insert(*hours).second)
            zones.add_rows(std::make_shared<WeekHours>(*hours), penalties);
    return penalties;
}

}  // namespace tch::osm
