// Restricted routes, against a search over sequences of edges.
#include <map>
#include <set>

#include "contract/build.h"
#include "network/reader.h"
#include "property.h"
#include "search/trip/search.h"

namespace tch::test {
namespace {

struct Arc {
    int64_t edge;
    int64_t from;
    int64_t to;
    double cost;
};
struct Rule {
    std::vector<int64_t> path;
    double penalty;
    std::optional<int64_t> via;
};
constexpr size_t longest_path = 4;

struct Puzzle {
    int vertex_count = draw(2, 7);
    std::vector<Edge> edges;
    std::vector<Arc> arcs;
    std::vector<Rule> rules;

    Puzzle() {
        for (int64_t id = draw(1, 11); id > 0; --id) {
            const Edge edge{id, draw(0, vertex_count - 1), draw(0, vertex_count - 1), 10.0 * draw(0, 5),
                            one_in(4) ? -1 : 10.0 * draw(0, 5)};
            edges.push_back(edge);
            arcs.push_back({id, edge.source, edge.target, edge.cost});
            if (edge.reverse_cost >= 0) arcs.push_back({id, edge.target, edge.source, edge.reverse_cost});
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

    // Dijkstra whose states are the last few arcs driven.
    std::map<int64_t, double> costs_from(int64_t source) const {
        std::map<int64_t, double> costs;
        std::set<std::vector<size_t>> seen;
        for (std::set<std::pair<double, std::vector<size_t>>> open{{0, {}}}; !open.empty();) {
            const auto [cost, recent] = open.extract(open.begin()).value();
            if (!seen.insert(recent).second) continue;
            const int64_t at = recent.empty() ? source : arcs[recent.back()].to;
            costs.emplace(at, cost);
            for (size_t i = 0; i < arcs.size(); ++i) {
                if (arcs[i].from != at) continue;
                std::vector<size_t> driven = recent;
                driven.push_back(i);
                const double total = cost + arcs[i].cost + penalty(driven);
                if (driven.size() == longest_path) driven.erase(driven.begin());
                if (total != never) open.emplace(total, driven);
            }
        }
        return costs;
    }
};

TEST(Restrictions, CostWhatASearchOverEdgeSequencesFinds) {
    check_property(500, [] {
        const Puzzle puzzle;
        NetworkReader reader;
        for (const Edge& edge : puzzle.edges) reader.add_edge(edge);
        reader.end_edges();
        for (const Rule& rule : puzzle.rules) reader.restrictions().add(rule.path, rule.penalty, rule.via);
        const Bytes bytes = build_image(reader.finish(), {});
        const Image image(bytes);
        const int64_t source = puzzle.arcs.front().from;
        const std::map<int64_t, double> expected = puzzle.costs_from(source);
        ArrivalQuery<> query(image);
        for (const Arc& arc : puzzle.arcs)
            require_near(std::min(1e9, query.arrival(image.find_vertex(source).value(),
                                                     image.end_of(image.find_vertex(arc.to).value()), 0)),
                         expected.contains(arc.to) ? expected.at(arc.to) : 1e9, 1e-9, "cost");
    });
}

}  // namespace
}  // namespace tch::test
