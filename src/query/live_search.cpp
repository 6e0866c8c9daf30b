#include "query/live_search.h"

#include "query/dijkstra.h"

namespace tch {

template <class Mode>
Progress LiveSearch<Mode>::search(const Traffic& traffic, Vertex source, Vertex target, Seconds departure) {
    detoured_ = false;
    const Progress end = predicted_.search(source, target, departure);
    if (traffic.incidents() == nullptr || end.time == never) return end;
    if (!predicted_.drives_any([&](Way way) { return traffic.incidents()->touch(way); })) return end;
    const Window during =
        Mode::backward ? Window{-end.time - 1, -departure + 1} : Window{departure - 1, end.time + 1};
    const Vector<RoadId>& planned = predicted_.roads();
    if (std::none_of(planned.begin(), planned.end(),
                     [&](RoadId road) { return traffic.has_incident(road, during); }))
        return end;

    detoured_ = true;
    Dijkstra search(traffic, Mode::backward);
    search.aim_at(target);
    search.add_source(source, departure);
    const Progress found = search.reach(target);
    if constexpr (!Mode::backward) search.list_roads(target, detour_);
    return found;
}

template <class Mode>
const Vector<RoadId>& LiveSearch<Mode>::roads() {
    return detoured_ ? detour_ : predicted_.roads();
}

template class LiveSearch<Traced>;
template class LiveSearch<TracedBackward>;

}  // namespace tch
