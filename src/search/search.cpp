#include "search/search.h"

#include "base/invariant.h"
#include "search/engine.h"
#include "search/road_search.h"

namespace tch {
namespace {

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

}  // namespace

template <bool backward>
Progress Search::time(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Seconds start,
                      bool exact) {
    // Only a route whose roads are known can be checked for incidents, and an estimate has none.
    const bool checked = engine_for(traffic) == Engine::roads;
    const Question question{traffic, origin, destination, start, exact || checked, false};
    if constexpr (backward)
        return (checked ? find(traced_backward_, question) : find(backward_, question)).at;
    else
        return (checked ? find(traced_, question) : find(forward_, question)).at;
}

template Progress Search::time<false>(const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                                      Seconds start, bool exact);
template Progress Search::time<true>(const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                                     Seconds start, bool exact);

const Path* Search::run(const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                        Seconds start) {
    Found found = find(traced_, {traffic, origin, destination, start, true, true});
    if (found.at.time == never) return nullptr;
    if (found.last.vertex == no_vertex)
        roads_.clear();
    else
        found.first = first_seed(found.last);
    return &paths_.make(traffic, found.first, roads_, found.last, {start, found.at.time});
}

template <class Mode>
Search::Found Search::find(ArrivalQuery<Mode>& query, const Question& question) {
    constexpr bool backward = Mode::backward;
    const Traffic& traffic = question.traffic;
    checkpoint();
    // Between two points of one road, a trip need not pass any vertex. It wins a tie.
    Found direct;
    each_direct(question.origin, question.destination, [&](const Seed& part) {
        if (const Progress at = part.cross<backward>(traffic, {question.start}); at.time < direct.at.time)
            direct = {at, part};
    });
    cross_seeds<backward>(traffic, backward ? question.destination : question.origin, question.start,
                          starts_);
    ends_ = backward ? question.origin : question.destination;

    Found found = on_hierarchy(query, question, direct.at.time);
    // The starts are timed as they are, and all else as predicted, which is never slower. So a predicted
    // route that meets no incident is the best.
    if (Mode::keeps_trail && found.at.time < direct.at.time && meets_incident(question, found, backward)) {
        const Dijkstra::Reached detour = search_roads(
            traffic, {starts_, ends_, backward, question.start, found.at.time, direct.at.time}, roads_);
        found = {detour.at, {no_vertex}, ends_[detour.end]};
    }
    TCH_ASSERT(found.at.time >= question.start - exactness);
    return found.at.time < direct.at.time ? found : direct;
}

template <class Mode>
Search::Found Search::on_hierarchy(ArrivalQuery<Mode>& query, const Question& question, Seconds cap) {
    Incidents* incidents = question.traffic.incidents();
    Found best;
    for (std::span<Start> starts_left = starts_; !starts_left.empty();) {
        const std::span<Start> starts = take_branch(image_, starts_left);
        starts_left = starts_left.subspan(starts.size());
        for (std::span<Seed> ends_left = ends_; !ends_left.empty();) {
            const std::span<Seed> ends = take_branch(image_, ends_left);
            ends_left = ends_left.subspan(ends.size());
            // No trip arrives before it starts.
            if (cap <= question.start) return best;
            const Progress at = query.search(starts, ends, question.exact, cap);
            if (at.time >= cap) continue;
            cap = at.time;
            best = {at, {no_vertex}, ends[query.end_reached()]};
            if constexpr (Mode::keeps_trail) {
                const auto touched = [&](Expansion expansion) { return incidents->touch(expansion); };
                roads_.clear();
                if (question.wants_roads || query.drives_any(touched)) roads_ = query.roads();
            }
        }
    }
    return best;
}

bool Search::meets_incident(const Question& question, const Found& found, bool backward) const {
    if (engine_for(question.traffic) == Engine::hierarchy) return false;
    const Window during = backward ? Window{-found.at.time - 1, -question.start + 1}
                                   : Window{question.start - 1, found.at.time + 1};
    const auto meets = [&](RoadId road) {
        return road != no_road && question.traffic.has_incident(road, during);
    };
    return meets(found.last.road) || std::any_of(roads_.begin(), roads_.end(), meets);
}

// Each vertex has one start at most, so the roads tell which it was.
Seed Search::first_seed(const Seed& last) const {
    const Vertex source = roads_.empty() ? last.vertex : image_.road_tails[roads_.front()];
    for (const Start& start : starts_)
        if (start.vertex == source) return start.seed;
    throw_internal("a route does not begin at its origin");
}

}  // namespace tch
