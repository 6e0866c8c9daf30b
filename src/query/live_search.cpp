#include "query/live_search.h"

#include "query/dijkstra.h"

namespace tch {
namespace {

constexpr double short_detour_share = 0.2;
constexpr Seconds short_detour = 600;

}  // namespace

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
    // Most detours are short, so the first try has bounds that hold only for a trip not much longer.
    const Seconds hoped = end.time + (end.time - departure) * short_detour_share + short_detour;
    for (const Seconds limit : {hoped - departure < traffic.image().period() ? hoped : never, never}) {
        const Window trip = Mode::backward ? Window{-limit, 1 - departure} : Window{departure - 1, limit};
        Dijkstra search(traffic, Mode::backward);
        search.aim_at(target, limit == never ? std::nullopt : std::optional(trip));
        search.add_source(source, departure);
        const Progress found = search.reach(target, limit);
        if (found.time > limit) continue;
        if constexpr (!Mode::backward) search.list_roads(target, detour_);
        return found;
    }
    return {};
}

template <class Mode>
const Vector<RoadId>& LiveSearch<Mode>::roads() {
    return detoured_ ? detour_ : predicted_.roads();
}

template class LiveSearch<Traced>;
template class LiveSearch<TracedBackward>;

}  // namespace tch
