// Restricted routes and roads for visitors, against a search over sequences of edges.
#include <map>
#include <set>

#include "contract/build.h"
#include "network/reader.h"
#include "query/via.h"
#include "search/trip/search.h"
#include "world.h"

namespace tch::test {
namespace {

struct Arc {
    int64_t edge;
    int64_t from;
    int64_t to;
    double cost;
    bool no_through;
};
struct Rule {
    std::vector<int64_t> path;
    double penalty;
    std::optional<int64_t> via;
};
constexpr size_t longest_path = 4;

struct Puzzle {
    int vertex_count = draw(2, 7);
    bool has_visitors = one_in(2);
    std::vector<Edge> edges;
    std::vector<Arc> arcs;
    std::vector<Rule> rules;

    Puzzle() {
        for (int64_t id = draw(1, 11); id > 0; --id) {
            Edge edge{id, draw(0, vertex_count - 1), draw(0, vertex_count - 1), 10.0 * draw(0, 5),
                      one_in(4) ? -1 : 10.0 * draw(0, 5)};
            if (has_visitors) edge.no_through = {one_in(3), one_in(3)};
            edges.push_back(edge);
            arcs.push_back({id, edge.source, edge.target, edge.cost, edge.no_through[0]});
            if (edge.reverse_cost >= 0)
                arcs.push_back({id, edge.target, edge.source, edge.reverse_cost, edge.no_through[1]});
        }
        for (int i = draw(1, 12); i > 0; --i) draw_rule();
    }

    void draw_rule() {
        Rule rule{{}, draw_from({never, never, 7.0, 0.0, 100.0}), {}};
        std::vector<Arc> next = arcs;
        for (int length = draw(1, longest_path); length > 0 && !next.empty(); --length) {
            const Arc arc = next[draw(0, static_cast<int>(next.size()) - 1)];
            if (rule.path.size() == 1 && one_in(2)) rule.via = arc.from;
            rule.path.push_back(arc.edge);
            next = arcs;
            std::erase_if(next, [&](const Arc& other) { return other.from != arc.to; });
        }
        rules.push_back(rule);
    }

    // For the rules whose paths end the sequence.
    double penalty(const std::vector<size_t>& driven) const {
        double sum = 0;
        for (const Rule& rule : rules) {
            if (rule.path.size() > driven.size()) continue;
            const auto first = driven.end() - std::ssize(rule.path);
            if (std::equal(first, driven.end(), rule.path.begin(),
                           [&](size_t arc, int64_t edge) { return arcs[arc].edge == edge; }) &&
                (!rule.via || arcs[*first].to == *rule.via))
                sum += rule.penalty;
        }
        return sum;
    }

    // Dijkstra whose states are the last few arcs driven, and how many runs have begun: that of the first
    // roads for visitors, that of public roads, and that of the last. At a stop, the runs begin anew.
    std::map<int64_t, double> costs_from(int64_t source, std::optional<int64_t> stop = {}) const {
        using State = std::tuple<std::vector<size_t>, int, bool>;  // and whether it has stopped
        std::map<int64_t, double> costs;
        std::set<State> seen;
        for (std::set<std::pair<double, State>> open{{0, {{}, 1, !stop}}}; !open.empty();) {
            const auto [cost, state] = open.extract(open.begin()).value();
            if (!seen.insert(state).second) continue;
            const auto& [recent, runs, stopped] = state;
            const int64_t at = recent.empty() ? source : arcs[recent.back()].to;
            if (stopped) costs.emplace(at, cost);
            if (!stopped && at == stop) open.emplace(cost, State{recent, 1, true});
            for (size_t i = 0; i < arcs.size(); ++i) {
                const int next = runs + (arcs[i].no_through == (runs == 2) ? 1 : 0);
                if (arcs[i].from != at || next > 3) continue;
                std::vector<size_t> driven = recent;
                driven.push_back(i);
                const double total = cost + arcs[i].cost + penalty(driven);
                if (driven.size() == longest_path) driven.erase(driven.begin());
                if (total != never) open.emplace(total, State{driven, next, stopped});
            }
        }
        return costs;
    }

    Bytes build() const {
        NetworkReader reader;
        for (const Edge& edge : edges) reader.add_edge(edge);
        reader.end_edges();
        for (const Rule& rule : rules) reader.restrictions().add(rule.path, rule.penalty, rule.via);
        return build_image(reader.finish(), {});
    }
};

TEST(Restrictions, CostWhatASearchOverEdgeSequencesFinds) {
    check_property(1000, [] {
        const Puzzle puzzle;
        const Bytes bytes = puzzle.build();
        const Image image(bytes);
        validate(image);
        const auto vertex = [&](int64_t id) { return image.find_vertex(id).value(); };
        const int64_t source = puzzle.arcs.front().from;
        const int64_t stop = puzzle.arcs.back().to;
        const std::map<int64_t, double> direct = puzzle.costs_from(source);
        const std::map<int64_t, double> stopping = puzzle.costs_from(source, stop);
        ArrivalQuery<> query(image);
        const TestClock clock(day, -timestamp(1e9), 0);
        Router router(image, clock);
        for (const Arc& arc : puzzle.arcs) {
            require_near(std::min(1e9, query.arrival(vertex(source), image.end_of(vertex(arc.to)), 0)),
                         direct.contains(arc.to) ? direct.at(arc.to) : 1e9, 1e-9, "cost");
            const Vector<ViaLeg> legs = via(router, std::array{vertex(source), vertex(stop), vertex(arc.to)},
                                            0, std::array{0.0, 0.0, 0.0});
            require_near(legs[1].travel_time ? legs[0].travel_time.value() + *legs[1].travel_time : 1e9,
                         stopping.contains(arc.to) ? stopping.at(arc.to) : 1e9, 1e-5, "cost with a stop");
        }
    });
}

// Each junction of a zone becomes two, so the hierarchy grows by less than the zone's own size twice over.
TEST(Restrictions, AZoneCostsInProportionToItsSize) {
    constexpr int side = 40;
    const auto roads_with = [](int zone) {
        Model model = grid(side, 10, {});
        const auto inside = [&](int v) {
            return std::max(v / side, v % side) < zone + 5 && std::min(v / side, v % side) >= 5;
        };
        for (ModelRoad& road : model.roads)
            if (inside(road.tail) && inside(road.head)) road.no_through = {0, day};
        return network_of(model).roads.size();
    };
    // A square of n × n junctions has 4n(n - 1) roads, and at most two joins in each junction.
    for (const size_t n : {9, 30})
        EXPECT_LE(roads_with(static_cast<int>(n)) - roads_with(0), 4 * n * (n - 1) + 2 * n * n);
}

}  // namespace
}  // namespace tch::test
