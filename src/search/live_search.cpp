#include "search/live_search.h"

#include "search/dijkstra.h"

namespace tch {
namespace {

constexpr double short_detour_share = 0.15;
constexpr Seconds short_detour = 300;

// Whether closures shut the target into a small pocket. A* would search all other roads to learn that.
bool walled_in(const Traffic& traffic, Vertex source, Vertex target, Window during, bool backward) {
    constexpr size_t largest_pocket = 200;
    const Image& image = traffic.image();
    Vector<Vertex> pocket{target};
    for (size_t next = 0; next < pocket.size(); ++next)
        for (const RoadId road : backward ? image.roads_from(pocket[next]) : image.roads_into(pocket[next])) {
            if (traffic.closed_throughout(road, during)) continue;
            const Vertex other = backward ? image.roads[road].head : image.road_tails[road];
            if (other == source || pocket.size() == largest_pocket) return false;
            if (std::find(pocket.begin(), pocket.end(), other) == pocket.end()) pocket.push_back(other);
        }
    return true;
}

}  // namespace

template <class Mode>
Progress LiveSearch<Mode>::search(const Traffic& traffic, Vertex source, Vertex target, Seconds departure) {
    detoured_ = false;
    const Progress end = predicted_.search(source, target, departure);
    if (traffic.incidents() == nullptr || end.time == never) return end;
    if (!predicted_.drives_any([&](Expansion expansion) { return traffic.incidents()->touch(expansion); }))
        return end;
    const Window during =
        Mode::backward ? Window{-end.time - 1, -departure + 1} : Window{departure - 1, end.time + 1};
    const Vector<RoadId>& planned = predicted_.roads();
    if (std::none_of(planned.begin(), planned.end(),
                     [&](RoadId road) { return traffic.has_incident(road, during); }))
        return end;

    detoured_ = true;
    const Window ahead = Mode::backward ? Window{-never, during.to} : Window{during.from, never};
    if (walled_in(traffic, source, target, ahead, Mode::backward)) return {};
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
