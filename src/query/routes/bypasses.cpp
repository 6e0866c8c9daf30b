#include "query/routes/bypasses.h"

#include "search/roads/dijkstra.h"
#include "search/rows/one_to_many.h"

namespace tch {
namespace {

// The route's separators are those above so many evenly spaced places on it, and its ends.
constexpr size_t inner_places = 3;
// Of either kind. Each takes memory for a whole route.
constexpr size_t most_bypasses = 400;

Vector<Vertex> separators_in_reach(const BypassRequest& request) {
    const Image& image = request.traffic.image();
    const Path& path = request.quickest;
    ScratchMap<bool> seen;
    Vector<Vertex> found;
    for (size_t i = 0; i <= inner_places + 1; ++i) {
        const Seconds time =
            std::lerp(path.departure, path.arrival, static_cast<double>(i) / (inner_places + 1));
        const Step& step =
            *std::ranges::lower_bound(path.steps.begin(), path.steps.end() - 1, time, {}, &Step::arrival);
        for (Vertex v = image.roads[step.road].head; v != no_vertex && seen.find(v) == nullptr;
             v = image.vertices[v].parent) {
            seen.set(v, true);
            found.push_back(v);
        }
    }
    seen.clear();
    for (const RoadId road : path.roads) seen.set(image.roads[road].head, true);
    std::ranges::sort(found);
    Guide from(request.traffic, request.origin, End::origin, false, path.departure);
    Guide to(request.traffic, request.destination, End::destination, false, path.departure);
    std::erase_if(found, [&](Vertex v) {
        if (seen.find(v) != nullptr) return true;
        const Seconds there = from(v, path.departure);
        return there > request.latest || to(v, there) > request.latest;
    });
    // The highest separate the most.
    if (found.size() > most_bypasses) found.erase(found.begin(), found.end() - most_bypasses);
    return found;
}

class RoadTrees {
  public:
    explicit RoadTrees(const BypassRequest& request)
        : request_(request),
          image_(request.traffic.image()),
          forth_(request.traffic, false),
          back_(request.traffic, true) {
        const Seconds start = request.quickest.departure;
        forth_.aim_at(request.destination, start, just_after(request.latest));
        forth_.add_seeds(request.origin, start);
        while (forth_.frontier() <= request.latest)
            if (const Vertex v = forth_.settle_next(); v != no_vertex) reached_.push_back(v);
        back_.add_seeds(request.destination, -request.latest);
        back_.settle_while([&](Vertex v, Seconds time) { return forth_[v].time <= -time; });
    }

    // Each route is named by the first of its roads that is not of the first tree.
    Vector<Bypass> bypasses(Seconds least_plateau) {
        Vector<Bypass> found;
        for (const Vertex v : reached_) {
            checkpoint();
            for (const RoadId road : image_.roads_from(v)) {
                const Vertex head = image_.roads[road].head;
                if (forth_[head].trail == road || back_[head].time == never) continue;
                const Seconds there = request_.traffic.drive(road, forth_[v].time);
                if (there > -back_[head].time || turns_back(v, road)) continue;
                const Seconds plateau = there - plateau_start(v, road);
                if (plateau >= least_plateau)
                    found.push_back({v, road, there + request_.latest + back_[head].time, plateau, {}});
            }
        }
        // For a point, that may be the part of a road at the very end.
        for (const Seed& end : request_.destination)
            if (const Seconds there = forth_[end.vertex].time; there <= -back_[end.vertex].time)
                found.push_back({end.vertex,
                                 no_road,
                                 there + request_.latest + back_[end.vertex].time,
                                 least_plateau,
                                 {}});
        const auto merit = [](const Bypass& bypass) { return bypass.estimate - bypass.plateau; };
        std::ranges::stable_sort(found, {}, merit);
        found.resize(std::min(found.size(), most_bypasses));
        Vector<RoadId> rest;
        for (Bypass& bypass : found) {
            forth_.list_roads(bypass.vertex, bypass.roads);
            if (bypass.road != no_road) bypass.roads.push_back(bypass.road);
            back_.list_roads(bypass.road == no_road ? bypass.vertex : image_.roads[bypass.road].head, rest);
            bypass.roads.insert(bypass.roads.end(), rest.rbegin(), rest.rend());
        }
        return found;
    }

  private:
    bool turns_back(Vertex v, RoadId road) {
        const Vertex head = image_.roads[road].head;
        const RoadId before = forth_[v].trail;
        const RoadId after = back_[head].trail;
        return head == v || (before != Progress::at_source && image_.road_tails[before] == head) ||
               (after != Progress::at_source && image_.roads[after].head == v);
    }

    // When the first tree enters the last road before this one that the second does not share.
    Seconds plateau_start(Vertex v, RoadId road) {
        while (back_[v].trail == road && forth_[v].trail != Progress::at_source) {
            road = forth_[v].trail;
            v = image_.road_tails[road];
        }
        return forth_[v].time;
    }

    const BypassRequest& request_;
    const Image& image_;
    Dijkstra forth_;
    Dijkstra back_;
    Vector<Vertex> reached_;
};

}  // namespace

Vector<Bypass> bypasses_by_separators(const BypassRequest& request) {
    const Vector<Vertex> separators = separators_in_reach(request);
    if (separators.empty()) return {};
    const Path& path = request.quickest;
    const Cover cover = likeliest_cover(request.traffic, {path.departure, request.latest});
    const Image& image = *cover.image;
    // The trees start at the route's own first and last vertices.
    const Step first = path.steps.front();
    const Step last = path.steps.back();
    const Vertex source = first.share < 1 ? image.roads[first.road].head : image.road_tails[first.road];
    const Vertex target = last.share < 1 ? image.road_tails[last.road]
                                         : image.end_of(image.junction_of(image.roads[last.road].head));
    const Seconds start = (first.share < 1 ? first.arrival : path.departure) + cover.shift;
    const Seconds due = request.latest - (last.share < 1 ? last.arrival - last.reached : 0) + cover.shift;

    OneToMany<Measured> forth(image, separators);
    const std::span<const Progress> arrivals = forth.row(source, {start}, true);
    OneToMany<MeasuredBackward> back(image, separators);
    const std::span<const Progress> departures = back.row(target, {-due}, true);
    Vector<Bypass> found;
    Vector<RoadId> rest;
    for (size_t i = 0; i < separators.size(); ++i) {
        const Seconds slack = -departures[i].time - arrivals[i].time;
        if (!(slack >= 0)) continue;
        Bypass& bypass = found.emplace_back(Bypass{separators[i], no_road, request.latest - slack, 0, {}});
        forth.list_roads(i, bypass.roads);
        back.list_roads(i, rest);
        bypass.roads.insert(bypass.roads.end(), rest.begin(), rest.end());
    }
    return found;
}

Vector<Bypass> bypasses_by_roads(const BypassRequest& request, Seconds least_plateau) {
    return RoadTrees(request).bypasses(least_plateau);
}

}  // namespace tch
