#include "network/restrictions.h"

#include "network/curve_store.h"

namespace tch {
namespace {

using State = uint32_t;
constexpr State start = 0;
// Only loops, which fit both ways round, multiply the readings of a path.
constexpr size_t most_readings = 1024;

class Automaton {
  public:
    struct Node {
        State before = start;
        uint32_t road = 0;  // the last one driven
        uint32_t length = 0;
        State fallback = start;           // the longest proper suffix that is a state
        Seconds penalty = 0;              // for the paths that end here
        Vector<TimedPenalty> timed = {};  // likewise
        bool goes_on = false;
    };

    State extend(State state, uint32_t road) {
        const auto [at, fresh] = next_.try_emplace(key(state, road), static_cast<State>(nodes_.size()));
        nodes_[state].goes_on = true;
        if (fresh) nodes_.push_back({state, road, nodes_[state].length + 1});
        return at->second;
    }

    // Returns the states, shortest first.
    Vector<State> finish() {
        Vector<State> order(nodes_.size() - 1);
        std::iota(order.begin(), order.end(), 1);
        cancellable_sort(order, [&](State a, State b) {
            return std::pair(nodes_[a].length, a) < std::pair(nodes_[b].length, b);
        });
        for (const State state : order) {
            Node& node = nodes_[state];
            if (node.before != start) node.fallback = after(nodes_[node.before].fallback, node.road);
            const Node& shorter = nodes_[node.fallback];
            node.penalty += shorter.penalty;
            node.timed.insert(node.timed.end(), shorter.timed.begin(), shorter.timed.end());
        }
        return order;
    }

    State after(State state, uint32_t road) const {
        for (;; state = nodes_[state].fallback) {
            checkpoint(++steps_);
            if (const auto at = next_.find(key(state, road)); at != next_.end()) return at->second;
            if (state == start) return start;
        }
    }

    Node& operator[](State state) { return nodes_[state]; }
    size_t size() const { return nodes_.size(); }

  private:
    static uint64_t key(State state, uint32_t road) { return uint64_t{state} << 32U | road; }

    Vector<Node> nodes_{1};
    HashMap<uint64_t, State> next_;
    mutable size_t steps_ = 0;
};

// Each sequence of roads that the edges can be driven as.
Vector<Vector<uint32_t>> readings(const Network& network, std::span<const int64_t> path,
                                  std::optional<int64_t> via) {
    Vector<Vector<uint32_t>> found(path.empty() ? 0 : 1);
    for (const int64_t edge : path) {
        checkpoint();
        const auto first = std::partition_point(network.roads.begin(), network.roads.end(),
                                                [=](const Road& r) { return r.edge_id < edge; });
        Vector<Vector<uint32_t>> longer;
        for (Vector<uint32_t>& so_far : found) {
            Vector<uint32_t> fitting;
            for (auto road = first; road != network.roads.end() && road->edge_id == edge; ++road) {
                const bool joins = so_far.empty() || network.roads[so_far.back()].head == road->tail;
                if (joins && (so_far.size() != 1 || !via || network.vertex_ids[road->tail] == *via))
                    fitting.push_back(static_cast<uint32_t>(road - network.roads.begin()));
            }
            if (fitting.size() == 2) longer.emplace_back(so_far).push_back(fitting.front());
            if (!fitting.empty()) longer.emplace_back(std::move(so_far)).push_back(fitting.back());
        }
        if (longer.size() > most_readings)
            throw Error(
                Fault::limit, concat("a path from edge ", path.front(), " has too many loops"),
                concat("A row of restrictions_sql may fit the roads in at most ", most_readings, " ways."));
        found = std::move(longer);
    }
    return found;
}

class Splitter {
  public:
    Splitter(Network& network, Automaton& automaton)
        : network_(network),
          automaton_(automaton),
          roads_(std::move(network.roads)),
          curves_(network.curves) {}

    void run() {
        const Vertex junction_count = network_.vertex_count();
        const Lists<uint32_t> leaving = Lists<uint32_t>::collect(junction_count, [&](auto add) {
            for (uint32_t i = 0; i < roads_.size(); ++i) add(roads_[i].tail, i);
        });
        const Vector<State> states = automaton_.finish();
        vertex_of_.assign(automaton_.size(), no_vertex);
        Vector<Vertex> end_of(junction_count, no_vertex);
        network_.roads.clear();
        for (const State state : states) {
            const Automaton::Node& node = automaton_[state];
            if (!node.goes_on) {
                vertex_of_[state] = vertex_of_[node.fallback];
                continue;
            }
            const Vertex junction = roads_[node.road].head;
            if (end_of[junction] == no_vertex) {
                end_of[junction] = network_.add_copy(junction);
                network_.ends.push_back({junction, end_of[junction]});
                network_.join(junction, end_of[junction], 0);
            }
            vertex_of_[state] = network_.add_copy(junction);
            network_.join(vertex_of_[state], end_of[junction], 0);
        }
        // A road's first copy is the one from the junction itself.
        for (uint32_t road = 0; road < roads_.size(); ++road) add_road(start, roads_[road].tail, road);
        for (const State state : states)
            if (automaton_[state].goes_on)
                for (const uint32_t road : leaving[roads_[automaton_[state].road].head])
                    add_road(state, vertex_of_[state], road);
    }

  private:
    void add_road(State state, Vertex from, uint32_t index) {
        const State next = automaton_.after(state, index);
        const Seconds penalty = automaton_[next].penalty;
        if (penalty == never) return;
        const Vector<TimedPenalty>& timed = automaton_[next].timed;
        const Function turn = timed.empty() ? Function() : timed_turn(penalty, timed, network_.curves.period);
        if (!timed.empty() && turn.empty()) return;
        if ((turn.empty() ? penalty : travel_times(turn).to) > longest_road ||
            network_.roads.size() > UINT32_MAX / 4)
            throw Error(Fault::limit, concat("the restrictions at edge ", roads_[index].edge_id,
                                             " are too many or too costly"));
        Road road = roads_[index];
        const bool delays = penalty > 0 || !turn.empty();
        road.tail = delays ? network_.add_copy(road.tail) : from;
        if (delays)
            turn.empty() ? network_.join(from, road.tail, penalty)
                         : network_.join(from, road.tail, 1, curves_.add(turn));
        if (vertex_of_[next] != no_vertex) road.head = vertex_of_[next];
        network_.roads.push_back(road);
    }

    Network& network_;
    Automaton& automaton_;
    Vector<Road> roads_;
    CurveStore curves_;
    Vector<Vertex> vertex_of_;  // of each state; none where it is the junction itself
};

}  // namespace

void Restrictions::add(std::span<const int64_t> path, Seconds penalty, std::optional<int64_t> via,
                       Hours hours) {
    if (hours.days == 0) return;
    weekly_ = weekly_ || hours.days != Hours::every_day;
    paths_.items.insert(paths_.items.end(), path.begin(), path.end());
    paths_.close_list();
    rules_.push_back({penalty, via, hours});
}

void Restrictions::apply(Network& network, const Edges& edges, std::vector<Report>& warnings) const {
    // In an order of their own, so that the order of the rows does not change the hierarchy.
    Vector<uint32_t> order(rules_.size());
    std::iota(order.begin(), order.end(), 0);
    cancellable_sort(order, [&](uint32_t a, uint32_t b) {
        if (std::equal(paths_[a].begin(), paths_[a].end(), paths_[b].begin(), paths_[b].end()))
            return std::tie(rules_[a].via, rules_[a].hours, rules_[a].penalty) <
                   std::tie(rules_[b].via, rules_[b].hours, rules_[b].penalty);
        return std::lexicographical_compare(paths_[a].begin(), paths_[a].end(), paths_[b].begin(),
                                            paths_[b].end());
    });
    Automaton automaton;
    size_t skipped = 0;
    std::string first_skipped;
    for (const uint32_t i : order) {
        const Vector<Vector<uint32_t>> found = readings(network, paths_[i], rules_[i].via);
        if (found.empty() && skipped++ == 0)
            first_skipped = paths_[i].empty() ? "is empty" : concat("starts with edge ", paths_[i].front());
        for (const Vector<uint32_t>& roads : found) {
            State state = start;
            for (const uint32_t road : roads) state = automaton.extend(state, road);
            const Rule& rule = rules_[i];
            if (rule.hours.always())
                automaton[state].penalty += rule.penalty;
            else
                add_hours(rule.hours, rule.penalty, edges[edges.find(paths_[i].back()).value()].clock_shift,
                          network.curves.period, automaton[state].timed);
        }
    }
    if (skipped > 0)
        warnings.push_back(
            {concat("skipped ", counted(skipped, "row", "rows"), " of restrictions_sql"),
             concat("The edges of such a path are unknown, or cannot be driven in a row. The first ",
                    first_skipped, ".")});
    if (automaton.size() > 1) Splitter(network, automaton).run();
}

}  // namespace tch
