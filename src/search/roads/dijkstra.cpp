#include "search/roads/dijkstra.h"

#include "base/checkpoint.h"
#include "base/invariant.h"

namespace tch {

Dijkstra::Dijkstra(const Traffic& traffic, bool backward)
    : traffic_(traffic), image_(traffic.image()), backward_(backward), labels_(image_.vertex_count(), {}) {}

void Dijkstra::add_source(Vertex source, Progress at) {
    if (at.time < label(source).at.time) enqueue(source, {at.time, Progress::at_source, at.slope});
}

void Dijkstra::add_starts(std::span<const Start> starts) {
    for (const Start& start : starts) add_source(start.vertex, start.at);
}

void Dijkstra::add_seeds(const Seeds& seeds, Seconds departure) {
    for (const Seed& seed : seeds) add_source(seed.vertex, cross(seed, {departure}));
}

void Dijkstra::enqueue(Vertex v, Progress at) {
    const Seconds key = guide_ ? (*guide_)(v, at.time) : at.time;
    // The guide knows that no route leads on from there.
    if (key == never) return;
    label(v) = {at, false};
    heap_.push_back({key, v});
    std::push_heap(heap_.begin(), heap_.end());
}

template <bool backward>
void Dijkstra::relax(Vertex v, Progress at) {
    for (const RoadId id : backward ? image_.roads_into(v) : image_.roads_from(v)) {
        counters_.touch();
        const RoadRecord& road = image_.roads[id];
        const Vertex other = backward ? image_.road_tails[id] : road.head;
        Label& next = label(other);
        // Potentials are rounded, so A* may have to settle a vertex again.
        if (next.settled && (!guide_ || next.at.time <= at.time)) continue;
        if (road.curve != no_curve) counters_.evaluate();

        // By FIFO, the earliest arrival at a vertex also leaves each of its roads earliest.
        Progress then = traffic_.cross<backward>(id, at);
        // A rounding must not run time backward, or a loop of free roads would never end.
        then = {std::max(then.time, at.time), id, then.slope};
        if (then.time < next.at.time - (next.settled ? tie : 0)) enqueue(other, then);
    }
}

Vertex Dijkstra::settle_next() {
    while (!heap_.empty()) {
        std::pop_heap(heap_.begin(), heap_.end());
        const Vertex v = heap_.back().vertex;
        heap_.pop_back();
        Label& own = label(v);
        // A vertex is queued again whenever its label falls, and only its first entry counts.
        if (own.settled) continue;
        TCH_ASSERT(own.at.time != never);
        own.settled = true;
        checkpoint(counters_.vertices);
        counters_.settle();
        if (backward_)
            relax<true>(v, own.at);
        else
            relax<false>(v, own.at);
        return v;
    }
    return no_vertex;
}

Progress Dijkstra::reach(Vertex target) {
    while (!label(target).settled)
        if (settle_next() == no_vertex) return {};
    return label(target).at;
}

Dijkstra::Reached Dijkstra::reach(std::span<const Seed> ends, Seconds limit) {
    Reached best;
    // A key is a lower bound on every arrival that is still to be found.
    while (!heap_.empty() && heap_.front().time < best.at.time && heap_.front().time <= limit) {
        const Vertex v = settle_next();
        for (size_t i = 0; i < ends.size(); ++i) {
            if (ends[i].vertex != v) continue;
            if (const Progress at = cross(ends[i], label(v).at); at.time < best.at.time) best = {at, i};
        }
    }
    // One past the limit need not be the best.
    return best.at.time <= limit ? best : Reached();
}

void Dijkstra::list_roads(Vertex target, Vector<RoadId>& out) {
    out.clear();
    for (RoadId road = label(target).at.trail; road != Progress::at_source;
         road = label(backward_ ? image_.roads[road].head : image_.road_tails[road]).at.trail)
        out.push_back(road);
    std::reverse(out.begin(), out.end());
}

}  // namespace tch
