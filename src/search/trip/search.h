// The one search for a trip: seeds in, a time or a path out, on the hierarchy, an overlay or the roads.
//
// Queries know nothing of points, turn restrictions, live speeds or incidents. Seeds stand for the first two,
// and the traffic for the others. The object keeps its memory between trips.
#pragma once

#include <tuple>

#include "search/trip/arrival.h"
#include "search/trip/path.h"
#include "traffic/ladder.h"

namespace tch {

// Moves to the front the item with the lowest vertex, and those at its ancestors in the elimination tree.
// One search space holds them all. Returns them.
//
// The two ends of an edge always lie on one such branch. Only the copies of a split junction may not.
template <class Item>
std::span<Item> take_branch(const Image& image, std::span<Item> items) {
    if (items.size() == 1) return items;
    std::sort(items.begin(), items.end(), [](const Item& a, const Item& b) { return a.vertex < b.vertex; });
    size_t count = 0;
    Vertex above = items[0].vertex;
    // A parent has a higher rank, and a root has no_vertex, the highest.
    for (Item& item : items) {
        while (above < item.vertex) above = image.vertices[above].parent;
        if (above == item.vertex) std::swap(item, items[count++]);
    }
    return items.first(count);
}

// Calls visit(starts, ends) for each pair of branches. It reorders both lists.
template <class First, class Visit>
void each_pair_of_branches(const Image& image, std::span<First> all_starts, std::span<Seed> all_ends,
                           Visit visit) {
    while (!all_starts.empty()) {
        const std::span<First> starts = take_branch(image, all_starts);
        all_starts = all_starts.subspan(starts.size());
        for (std::span<Seed> ends_left = all_ends; !ends_left.empty();) {
            const std::span<Seed> ends = take_branch(image, ends_left);
            ends_left = ends_left.subspan(ends.size());
            visit(starts, ends);
        }
    }
}

class Search {
  public:
    explicit Search(const Image& image) : image_(image) {}

    // Before the traffic has other overlays than it had.
    void forget_overlays() {
        for (const Cover::Source source : {Cover::lasting, Cover::timed}) queries_.at(source).reset();
    }

    // The earliest arrival for a departure at `start`, or `never`. Backward it is the latest departure for
    // a deadline, with both negated as in mode.h. If not exact, it may be off by allowed_error().
    // It may give up, with `never`, on a trip that does not end before `cap`.
    template <bool backward>
    Progress time(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Seconds start,
                  bool exact, Seconds cap = never);

    // Null exactly where time() is `never`. The path lasts until the next call.
    const Path* run(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Seconds start);

    // The latest departure that arrives by the limit of a forward cover. Any result before `from` means only
    // that none from then on does.
    Seconds last_covered(const Cover& cover, Vertex source, Vertex target, Seconds from);

    // While it lives, calls of time() that end their search at one place share work. They should start at one
    // time, and in order of vertex.
    class Sharing {
      public:
        explicit Sharing(Search& search) : search_(search) { search.share_work(true); }
        ~Sharing() { search_.share_work(false); }
        Sharing(const Sharing&) = delete;
        Sharing& operator=(const Sharing&) = delete;

      private:
        Search& search_;
    };

  private:
    // In the order of the search. Without a vertex in `last`, the trip is `first` alone.
    struct Found {
        Progress at;
        Seed first{no_vertex};
        Seed last{no_vertex};
    };
    struct Question {
        const Traffic& traffic;
        const Seeds& origin;
        const Seeds& destination;
        Seconds start;
        bool exact;
        bool wants_roads;
        Seconds cap = never;
    };

    using Queries = std::tuple<ArrivalQuery<Forward>, ArrivalQuery<Backward>, ArrivalQuery<Traced>,
                               ArrivalQuery<TracedBackward>>;

    template <class Mode>
    ArrivalQuery<Mode>& query_on(const Cover& cover);
    void share_work(bool on);
    template <class Mode>
    Found find(const Question& question);
    template <class Mode>
    Found on_hierarchy(const Cover& cover, const Traffic& traffic, const Question& question, Seconds cap);
    template <class Mode>
    bool answers(const Rung& rung, Question question, Seconds cap, Found& found);
    bool meets_incident(const Question& question, const Found& found, bool backward) const;
    Seed first_seed(const Seed& last) const;

    const Image& image_;
    std::array<std::optional<Queries>, Cover::source_count> queries_;
    bool shares_ = false;
    bool connected_ = false;  // whether on_hierarchy() may have had a route, at whatever time
    Vector<Start> starts_;
    Vector<Start> shifted_;  // the same on an overlay's time
    Seeds ends_;
    Vector<RoadId> roads_;  // of what was found, where they are wanted or may meet an incident
    PathMaker paths_;
};

}  // namespace tch
