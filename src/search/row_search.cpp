#include "search/row_search.h"

#include "search/dijkstra.h"
#include "search/engine.h"

namespace tch {

size_t fewest_to_share(const Traffic& traffic) { return engine_for(traffic) == Engine::hierarchy ? 4 : 16; }

template <class Mode>
RowSearch<Mode>::RowSearch(const Traffic& traffic, std::span<const Seeds> ends, Seconds start)
    : traffic_(traffic), ends_(ends), start_(start) {
    for (const Seeds& end : ends)
        for (const Seed& seed : end) vertices_.push_back(seed.vertex);
    if (engine_for(traffic) == Engine::hierarchy) on_hierarchy_.emplace(traffic.image(), vertices_, start);
}

template <class Mode>
std::span<const Progress> RowSearch<Mode>::from(const Seeds& place, bool exact) {
    best_.assign(ends_.size(), {});
    const bool on_a_road =
        std::any_of(place.begin(), place.end(), [](const Seed& s) { return s.road != no_road; });
    for (size_t i = 0; i < ends_.size() && on_a_road; ++i)
        each_direct(Mode::backward ? ends_[i] : place, Mode::backward ? place : ends_[i],
                    [&](const Seed& part) {
                        if (const Progress at = part.cross<Mode::backward>(traffic_, {start_});
                            at.time < best_[i].time)
                            best_[i] = at;
                    });
    cross_seeds<Mode::backward>(traffic_, place, start_, starts_);
    if (!on_hierarchy_)
        on_roads();
    else
        for (const Start& start : starts_) finish(on_hierarchy_->row(start.vertex, start.at, exact));
    return best_;
}

template <class Mode>
void RowSearch<Mode>::on_roads() {
    Dijkstra search(traffic_, Mode::backward);
    search.add_starts(starts_);
    Vector<Progress> found;
    for (const Vertex v : vertices_) found.push_back(search.reach(v));
    finish(found);
}

// Goes on from each vertex to its end, and keeps the better.
template <class Mode>
void RowSearch<Mode>::finish(std::span<const Progress> at_vertices) {
    const Progress* at = at_vertices.data();
    for (size_t i = 0; i < ends_.size(); ++i)
        for (const Seed& seed : ends_[i])
            if (const Progress end = seed.cross<Mode::backward>(traffic_, *at++); end.time < best_[i].time)
                best_[i] = end;
}

template class RowSearch<Forward>;
template class RowSearch<Backward>;

}  // namespace tch
