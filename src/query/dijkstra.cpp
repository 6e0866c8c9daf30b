#include "query/dijkstra.h"

#include "base/checkpoint.h"

namespace tch {

Dijkstra::Dijkstra(const Image& image, Vertex source, Seconds departure)
    : image_(image), pages_(image.vertex_count() / page_size + 1), heap_{{departure, source}} {
    label(source).time = departure;
}

Dijkstra::Label& Dijkstra::label(Vertex v) {
    Vector<Label>& page = pages_[v / page_size];
    if (page.empty()) page.resize(page_size);
    return page[v % page_size];
}

Vertex Dijkstra::settle_next() {
    while (!heap_.empty()) {
        std::pop_heap(heap_.begin(), heap_.end());
        const Entry entry = heap_.back();
        heap_.pop_back();
        if (label(entry.vertex).settled) continue;
        label(entry.vertex).settled = true;
        checkpoint(counters_.vertices);
        counters_.settle();
        for (const RoadId road : image_.roads_from(entry.vertex)) {
            counters_.touch();
            const Vertex head = image_.roads[road].head;
            Label& next = label(head);
            if (next.settled) continue;
            if (image_.roads[road].curve != no_curve) counters_.evaluate();
            const Seconds arrival = image_.drive(road, entry.time);
            if (arrival >= next.time) continue;
            next = {arrival, entry.vertex, road, false};
            heap_.push_back({arrival, head});
            std::push_heap(heap_.begin(), heap_.end());
        }
        return entry.vertex;
    }
    return no_vertex;
}

Seconds Dijkstra::reach(Vertex target) {
    while (!label(target).settled)
        if (settle_next() == no_vertex) return never;
    return label(target).time;
}

}  // namespace tch
