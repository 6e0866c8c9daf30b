#include "osm/roads/u_turns.h"

#include <map>
#include <queue>

#include "osm/roads/connections.h"

namespace tch::osm {
namespace {

// Traffic may slow the legal way more than the dodge.
constexpr double safety = 1.2;
constexpr double u_turn_seconds = 30;
// Past a detour this long, a driver would turn round too.
constexpr double longest_detour = 600;

// Dijkstra's search over roads, without U-turns. Backward, it goes against the traffic.
class RoadSearch {
  public:
    RoadSearch(const Connections& connections, const RoadSet& left_out, bool backward)
        : connections_(connections),
          left_out_(left_out),
          backward_(backward),
          labels_(connections.graph.road_count()) {}

    // It never makes the turn `barred`, and stops once `done(road)` is true for a settled one.
    template <class Done>
    void run(Road start, std::optional<std::pair<Road, Road>> barred, Done done) {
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
            connections_.each_next(road, backward_, [&](Road next) {
                // A road costs the same whatever comes before it, so its first label is its best.
                if (time(next) != no_limit || next == opposite(road) || left_out_[next] ||
                    barred == (backward_ ? std::pair(next, road) : std::pair(road, next)))
                    return;
                labels_[next] = {labels_[road].time + static_cast<float>(connections_.graph.cost(next)),
                                 road};
                touched_.push_back(next);
                queue.emplace(labels_[next].time, next);
            });
        }
    }

    // Without the start's cost, and with the road's own.
    double time(Road road) const { return labels_[road].time; }
    // From the road back to the start.
    std::vector<Road> path_from(Road road) const {
        std::vector<Road> path{road};
        while (path.back() != touched_[0]) path.push_back(labels_[path.back()].before);
        return path;
    }

    std::vector<Road> settled;

  private:
    struct Label {
        float time = no_limit;
        Road before = 0;
    };

    const Connections& connections_;
    const RoadSet& left_out_;
    bool backward_;
    std::vector<Label> labels_;
    std::vector<Road> touched_;
};

class DodgeFinder {
  public:
    DodgeFinder(const Graph& graph, const std::vector<Turn>& bans, const RoadSet& for_visitors)
        : graph_(graph),
          for_visitors_(for_visitors),
          allowance_(std::max<size_t>(7, 1000 / (bans.size() + 1))),
          connections_(graph, bans),
          onward_(connections_, for_visitors, false),
          back_(connections_, for_visitors, true) {}

    void add(const Turn& ban) {
        const std::vector<Road>& path = ban.path;
        const std::pair last(path.end()[-2], path.back());
        const Road to = last.second;
        if (to == opposite(last.first)) return;
        double legal = legal_way(path[0], last);
        // On a two-way road, a trip that starts there can set off the other way.
        if (legal == no_limit && graph_.runs(opposite(path[0]))) {
            legal = legal_way(opposite(path[0]), last) + graph_.cost(path[0]);
            legal_way(path[0], last);
        }
        double to_beat = safety * legal;
        // A longer path is also dodged by leaving it, and joining it again before its last turn.
        back_.run(to, path.size() > 2 ? std::nullopt : std::optional(last),
                  [&](Road road) { return back_.time(road) > std::min(longest_detour, to_beat); });
        // Without a legal way, the quickest U-turn and all that are nearly as quick take their time.
        if (legal == no_limit)
            for (const Road road : onward_.settled)
                to_beat = std::min(to_beat, turning_after(road) + u_turn_seconds);
        std::vector<std::pair<double, Road>> quicker;
        for (const Road road : onward_.settled)
            if (const double time = turning_after(road); time < to_beat) quicker.emplace_back(time, road);
        std::ranges::sort(quicker);
        size_t junctions = 0;
        for (const auto& [time, road] : quicker) {
            // The end of a way is no junction, so splitting one leaves the same U-turn the nearest without a
            // row.
            if (graph_.leaving(graph_.head(road)).size() != 2 && ++junctions > allowance_) break;
            add_u_turn(road, legal != no_limit);
            if (legal != no_limit && time + u_turn_seconds < to_beat)
                if (Turn dodge = dodge_by(road, ban); dodge.path.size() <= path.size() + allowance_ / 2)
                    dodges_[road].push_back(dodge);
        }
        // Or by going back along it, and turning round again.
        for (const Road via : std::span(path).subspan(1, path.size() - 2))
            if (graph_.runs(opposite(via)) && !connections_.is_banned(opposite(via), via))
                add_u_turn(opposite(via), legal != no_limit);
    }

    std::vector<Turn> rules() {
        for (const auto& [road, needless] : u_turns_)
            if (needless) connections_.ban(road, opposite(road));
        // A ban may stay where a driver can still get from the road to its opposite. Lifting the others can
        // only join more, so that stays true.
        const std::vector<Road> parts = connections_.strong_parts(for_visitors_);
        std::vector<Turn> rules;
        for (const auto& [road, needless] : u_turns_) {
            const bool banned = needless && parts[road] == parts[opposite(road)];
            rules.push_back({{road, opposite(road)},
                             banned ? std::nullopt : std::optional(u_turn_seconds),
                             {},
                             "U-turn"});
            if (banned || !dodges_.contains(road)) continue;
            // A dead end keeps its U-turn, but not as a part of these paths, nor by driving it twice.
            rules.insert(rules.end(), dodges_[road].begin(), dodges_[road].end());
            rules.push_back({{road, opposite(road), road}, std::nullopt, {}, "U-turn"});
        }
        return rules;
    }

  private:
    // It is needless only if every ban that it dodges has a legal way.
    void add_u_turn(Road road, bool needless) {
        bool& own = u_turns_.try_emplace(road, true).first->second;
        own = own && needless;
    }

    // The time until the banned road is entered, or has been driven from its other end.
    double legal_way(Road start, std::pair<Road, Road> last) {
        const Road to = last.second;
        double to_its_end = no_limit;
        const auto best = [&] {
            return std::min(onward_.time(to) - graph_.cost(to),
                            graph_.runs(opposite(to)) ? to_its_end : no_limit);
        };
        onward_.run(start, last, [&](Road road) {
            if (graph_.head(road) == graph_.head(to) && road != start)
                to_its_end = std::min(to_its_end, onward_.time(road) + graph_.cost(to));
            return onward_.time(road) > std::min(longest_detour, safety * best());
        });
        return best() != no_limit ? best() : to_its_end;
    }

    double turning_after(Road road) const {
        return connections_.is_banned(road, opposite(road)) ? no_limit
                                                            : onward_.time(road) + back_.time(opposite(road));
    }

    Turn dodge_by(Road road, const Turn& ban) const {
        std::vector<Road> path = onward_.path_from(road);
        std::ranges::reverse(path);
        for (const Road next : back_.path_from(opposite(road))) path.push_back(next);
        return {path, std::nullopt, ban.hours, "U-turn", ban.relation};
    }

    const Graph& graph_;
    const RoadSet& for_visitors_;
    // Each row makes the hierarchy larger, and nearly all trips that would dodge a ban take one of its
    // nearest U-turns. So a ban gets rows for so many, or for more on a map that has few bans.
    size_t allowance_;
    Connections connections_;
    RoadSearch onward_;
    RoadSearch back_;
    std::map<Road, bool> u_turns_;  // after each road, and whether it is needless
    std::map<Road, std::vector<Turn>> dodges_;
};

}  // namespace

std::vector<Turn> u_turn_rules(const Graph& graph, const std::vector<Turn>& bans,
                               const RoadSet& for_visitors) {
    DodgeFinder finder(graph, bans, for_visitors);
    // A barrier bans every way past it, so it cannot be dodged.
    for (const Turn& ban : bans)
        if (ban.relation) finder.add(ban);
    return finder.rules();
}

}  // namespace tch::osm
