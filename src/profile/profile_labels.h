// Profile search (paper, section 2.2): Dijkstra's search with a whole function as each node's label.
#pragma once

#include "traffic/traffic.h"

namespace tch {

// A profile for each node, which only ever falls.
class ProfileLabels {
  public:
    ProfileLabels(size_t source, Window window, Counters& counters) : end_(window.to), counters_(counters) {
        constant_function(0, window, labels_[source].function);
        labels_[source].times = {0, 0};
    }

    const Function& operator[](size_t node) { return labels_[node].function; }
    Window times(size_t node) { return labels_[node].times; }
    void set(size_t node, const Function& f) {
        Window times = travel_times(f);
        if (f.back().departure < end_) times.to = never;
        labels_[node] = {f, times};
    }

    // Whether going on from a node, in `rest` seconds at best, could lower the target's profile.
    bool may_improve(size_t node, size_t target, Seconds rest) {
        if (labels_[target].times.to == never) return true;
        earlier_.clear();
        find_earlier(labels_[node].function, labels_[target].function, -rest, earlier_);
        return !earlier_.empty();
    }

    // Returns whether the head's profile fell anywhere.
    bool relax(size_t from, size_t to, FunctionView arc) {
        checkpoint();
        Label& head = labels_[to];
        counters_.process(labels_[from].function.size() + arc.size());
        link(labels_[from].function, arc, linked_);
        if (linked_.empty()) return false;
        if (!head.function.empty() && head.function.back().departure >= linked_.back().departure &&
            !improves(head.function))
            return false;
        counters_.process(head.function.size() + linked_.size());
        minimum(head.function, linked_, merged_);
        drop_collinear(merged_);
        set(to, merged_);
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

    HashMap<size_t, Label> labels_;
    Seconds end_;
    Counters& counters_;
    Function linked_;
    Function merged_;
    Vector<Window> earlier_;
};

// `rest(v)` is a lower bound on the time from a vertex to the target.
template <class Rest>
Function search_profiles(const Traffic& traffic, ProfileLabels& labels, Vertex source, Vertex target,
                         Rest rest, Counters& counters) {
    const Image& image = traffic.image();
    Vector<bool> fell(image.vertex_count());
    fell[source] = true;
    Vector<std::pair<Seconds, Vertex>> heap{{0, source}};
    while (!heap.empty() && heap.front().first < labels.times(target).to) {
        std::pop_heap(heap.begin(), heap.end(), std::greater<>());
        const Vertex v = heap.back().second;
        heap.pop_back();
        if (!fell[v]) continue;
        fell[v] = false;
        if (!labels.may_improve(v, target, rest(v))) continue;
        counters.settle();
        for (const RoadId road : image.roads_from(v)) {
            counters.touch();
            const Vertex head = image.roads[road].head;
            if (head == v || labels.times(v).from >= labels.times(head).to || rest(head) == never) continue;
            if (!labels.relax(v, head, traffic.function(road, onward(labels[v])))) continue;
            fell[head] = true;
            heap.emplace_back(labels.times(head).from + rest(head), head);
            std::push_heap(heap.begin(), heap.end(), std::greater<>());
        }
    }
    return labels[target];
}

}  // namespace tch
