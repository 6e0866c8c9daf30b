#include "network/no_through.h"

#include <numeric>
#include <utility>

#include "network/curve_store.h"

namespace tch {
namespace {

// Who may drive a road. Those within junctions count as the road that they lead to.
struct Admission {
    bool visitors_only = false;  // always or at times
    CurveId gate = no_curve;     // if only at times: the wait of through traffic before it
};

// Makes public the streets that meet public roads at one vertex at most, such as a yard behind one gate.
// Through traffic would leave where it came in, which by FIFO is never quicker, so they need no copies.
void open_dead_ends(const Network& network, Vector<Admission>& admissions) {
    Vector<Vertex> parent(network.vertex_count());
    std::iota(parent.begin(), parent.end(), 0);
    const auto part_of = [&](Vertex v) {
        for (size_t steps = 0; parent[v] != v; checkpoint(++steps)) v = parent[v] = parent[parent[v]];
        return v;
    };
    Vector<bool> is_public(parent.size());
    for (size_t i = 0; i < network.roads.size(); ++i) {
        checkpoint(i);
        const Road& road = network.roads[i];
        if (road.internal || admissions[i].visitors_only)
            parent[part_of(road.tail)] = part_of(road.head);
        else
            is_public[road.tail] = is_public[road.head] = true;
    }
    Vector<uint32_t> entrances(parent.size());
    for (Vertex v = 0; v < parent.size(); ++v) entrances[part_of(v)] += is_public[v] ? 1 : 0;
    for (size_t i = 0; i < network.roads.size(); ++i)
        if (admissions[i].visitors_only && entrances[part_of(network.roads[i].tail)] <= 1) admissions[i] = {};
}

enum Run : uint8_t { first_run, public_run, last_run };

class RunSplitter {
  public:
    RunSplitter(Network& network, Vector<Admission> admissions)
        : network_(network), roads_(std::move(network.roads)), admissions_(std::move(admissions)) {}

    void split() {
        find_junctions();
        network_.roads.clear();
        // In their order, and the first run first, so that a road's first copy is still the one for a
        // vehicle without a past.
        for (size_t i = 0; i < roads_.size(); ++i) {
            checkpoint(i);
            add_copies(roads_[i], admissions_[i]);
        }
        for (const Vertex v : split_) join_runs(v);
    }

  private:
    // The vertices that restrictions have made, by what they are for.
    enum class Role : uint8_t { junction, delay, end };

    void find_junctions() {
        const Vertex count = network_.vertex_count();
        roles_.assign(count, Role::junction);
        for (const JunctionEnd split : network_.ends) roles_[split.end] = Role::end;
        for (const Road& road : roads_)
            if (road.internal && roles_[road.head] != Role::end) roles_[road.head] = Role::delay;
        // A delay has one road in and one out, and is copied with that.
        HashMap<Vertex, Admission> delayed;
        Vector<bool> touched(network_.junction_count());
        for (size_t i = 0; i < roads_.size(); ++i) {
            checkpoint(i);
            if (!admissions_[i].visitors_only) continue;
            if (roles_[roads_[i].tail] == Role::delay) delayed[roads_[i].tail] = admissions_[i];
            touched[junction_of(roads_[i].tail)] = touched[junction_of(roads_[i].head)] = true;
        }
        for (size_t i = 0; i < roads_.size(); ++i)
            if (const auto found = delayed.find(roads_[i].head); found != delayed.end())
                admissions_[i] = found->second;
        for (Vertex v = 0; v < count; ++v) {
            checkpoint(v);
            if (roles_[v] != Role::junction || !touched[junction_of(v)]) continue;
            split_.push_back(v);
            copies_[v] = {v, no_vertex, no_vertex};
        }
        for (const auto& [v, admission] : delayed) copies_[v] = {v, no_vertex, no_vertex};
        has_end_.resize(touched.size());
        for (const JunctionEnd split : network_.ends) has_end_[split.junction] = true;
    }

    Vertex junction_of(Vertex v) const {
        const auto junctions = std::span(network_.vertex_ids).first(network_.junction_count());
        return v < junctions.size()
                   ? v
                   : std::ranges::lower_bound(junctions, network_.vertex_ids[v]) - junctions.begin();
    }

    // A vertex that is split is itself the one of the first run, so that trips start there.
    Vertex in_run(Vertex v, Run run) {
        const auto found = copies_.find(v);
        if (found == copies_.end()) return v;
        Vertex& copy = found->second.at(run);
        if (copy == no_vertex) copy = network_.add_copy(v);
        return copy;
    }

    void add_copies(const Road& road, Admission admission) {
        const auto add = [&](Run run) -> Road& {
            Road& copy = network_.roads.emplace_back(road);
            copy.tail = in_run(road.tail, run);
            copy.head = in_run(road.head, run);
            copy.for_visitors = admission.visitors_only && run != public_run;
            return copy;
        };
        // Every run leads to the last, so trips end from there.
        if (roles_[road.head] == Role::end) {
            add(last_run);
            return;
        }
        if (admission.visitors_only) {
            add(first_run);
            add(last_run);
            if (admission.gate == no_curve) return;
        }
        Road& copy = add(public_run);
        if (admission.gate == no_curve || road.internal) return;
        // The wait is not the road's own, so that live speeds do not lift it.
        const Vertex before = std::exchange(copy.tail, network_.add_copy(road.tail));
        network_.join(before, network_.roads.back().tail, 1, admission.gate);
    }

    void join_runs(Vertex v) {
        Vertex before = v;
        for (const Vertex next : {copies_.at(v)[public_run], in_run(v, last_run)}) {
            if (next == no_vertex) continue;
            network_.join(std::exchange(before, next), next, 0);
            network_.restarts.push_back({next, v});
        }
        if (v < has_end_.size() && !has_end_[v]) network_.ends.push_back({v, before});
    }

    Network& network_;
    Vector<Road> roads_;
    Vector<Admission> admissions_;
    Vector<Role> roles_;
    Vector<bool> has_end_;  // of each junction, from the restrictions
    Vector<Vertex> split_;
    HashMap<Vertex, std::array<Vertex, 3>> copies_;  // by run
};

}  // namespace

void NoThrough::add(uint32_t edge, Direction direction, Hours hours) {
    if (hours.days == 0) return;
    weekly_ = weekly_ || hours.days != Hours::every_day;
    rows_.push_back({edge, direction, hours});
}

void NoThrough::apply(Network& network, const Edges& edges) {
    const auto has_flag = [](const Edge& edge) { return edge.no_through[0] || edge.no_through[1]; };
    if (rows_.empty() && std::ranges::none_of(edges.all(), has_flag)) return;
    cancellable_sort(rows_, [](const Row& a, const Row& b) { return a.edge < b.edge; });
    CurveStore curves(network.curves);
    Vector<TimedPenalty> bans;
    const auto admission_of = [&](const Road& road) -> Admission {
        if (road.internal || !road.open()) return {};
        const uint32_t index = edges.find(road.edge_id).value();
        if (edges[index].no_through.at(road.reverse ? 1 : 0)) return {true};
        bans.clear();
        for (auto row = std::ranges::lower_bound(rows_, index, {}, &Row::edge);
             row != rows_.end() && row->edge == index; ++row)
            if (row->direction != (road.reverse ? Direction::forward : Direction::backward))
                add_hours(row->hours, never, edges[index].clock_shift, network.curves.period, bans);
        if (bans.empty()) return {};
        const Function wait = timed_turn(0, bans, network.curves.period);
        return {true, wait.empty() ? no_curve : curves.add(wait)};
    };
    Vector<Admission> admissions(network.roads.size());
    for (size_t i = 0; i < admissions.size(); ++i) {
        checkpoint(i);
        admissions[i] = admission_of(network.roads[i]);
    }
    open_dead_ends(network, admissions);
    if (std::ranges::any_of(admissions, &Admission::visitors_only))
        RunSplitter(network, std::move(admissions)).split();
}

}  // namespace tch
