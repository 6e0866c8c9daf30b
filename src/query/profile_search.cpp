#include "query/profile_search.h"

#include "base/checkpoint.h"

namespace tch {
namespace {

// A profile for each node, which only ever falls.
class Labels {
  public:
    Labels(size_t count, size_t source, Window window, Counters& counters) : labels_(count), counters_(counters) {
        constant_function(0, window, labels_[source].function);
        labels_[source].times = {0, 0};
    }

    const Function& operator[](size_t node) const { return labels_[node].function; }
    Window times(size_t node) const { return labels_[node].times; }
    Window entered(size_t node) const {
        const Window range = arrivals(labels_[node].function);
        return {range.from, just_after(range.to)};
    }

    // Returns whether the head's profile fell anywhere.
    bool relax(size_t from, size_t to, FunctionView arc) {
        checkpoint();
        Label& head = labels_[to];
        counters_.process(labels_[from].function.size() + arc.size());
        link(labels_[from].function, arc, linked_);
        if (linked_.empty()) return false;
        if (!head.function.empty() && head.function.back().departure >= linked_.back().departure && !improves(head.function)) return false;
        counters_.process(head.function.size() + linked_.size());
        minimum(head.function, linked_, merged_);
        drop_collinear(merged_);
        head = {merged_, travel_times(merged_)};
        return true;
    }

  private:
    struct Label {
        Function function;
        Window times{never, never};
    };

    // Rounding must not count, or a search would never end. On a steep stretch it shows as a great
    // height, so the new profile has to win although it leaves a moment later.
    bool improves(FunctionView known) {
        constexpr Seconds moment = margin / 10;
        merged_ = linked_;
        for (Point& p : merged_) p.departure -= moment;
        earlier_.clear();
        find_earlier(merged_, known, -moment, earlier_);
        return !earlier_.empty();
    }

    Vector<Label> labels_;
    Counters& counters_;
    Function linked_;
    Function merged_;
    Vector<Window> earlier_;
};

}  // namespace

Function plain_profile_search(const Image& image, Vertex source, Vertex target, Window window, Counters& counters) {
    Labels labels(image.vertex_count(), source, window, counters);
    Vector<bool> fell(image.vertex_count());
    fell[source] = true;
    Vector<std::pair<Seconds, Vertex>> heap{{0, source}};
    Function arc;
    while (!heap.empty() && heap.front().first < labels.times(target).to) {
        std::pop_heap(heap.begin(), heap.end(), std::greater<>());
        const Vertex v = heap.back().second;
        heap.pop_back();
        if (!fell[v]) continue;
        fell[v] = false;
        counters.settle();
        for (const RoadId id : image.roads_from(v)) {
            counters.touch();
            const RoadRecord& road = image.roads[id];
            if (road.head == v || labels.times(v).from >= labels.times(road.head).to) continue;
            check_profile_window(labels.entered(v), image.period());
            image.functions().function(road.curve, road.scale, labels.entered(v), arc);
            if (!labels.relax(v, road.head, arc)) continue;
            fell[road.head] = true;
            heap.emplace_back(labels.times(road.head).from, road.head);
            std::push_heap(heap.begin(), heap.end(), std::greater<>());
        }
    }
    return labels[target];
}

Function hierarchy_profile_search(const Image& image, const SearchSpace& space, WayFunctions& functions, Window window,
                                  Counters& counters) {
    Labels labels(space.size(), space.source(), window, counters);
    counters.settle(space.size());
    Function arc;
    space.each_hop([&](SearchSpace::Hop hop) {
        counters.touch();
        if (labels.times(hop.from).from + least_time(image, hop.arc) >= labels.times(hop.to).to) return;
        if (space.rest()[hop.to] == SearchSpace::unreachable) return;
        functions.exact(hop.arc, labels.entered(hop.from), arc);
        labels.relax(hop.from, hop.to, arc);
    });
    return labels[space.target()];
}

Function corridor_profile_search(const Vector<TimedArc>& arcs, const SearchSpace& space, Window window, Counters& counters) {
    Labels labels(space.size(), space.source(), window, counters);
    for (const TimedArc& arc : arcs) labels.relax(arc.from, arc.to, arc.function);
    return labels[space.target()];
}

}  // namespace tch
