#include "query/routes/alternatives.h"

#include "query/routes/bypasses.h"

namespace tch {
namespace {

// Each route that is asked for allows so many suggestions to be followed up.
constexpr size_t trials_per_route = 6;
// For a route of no more steps, all roads in reach are soon searched.
constexpr size_t few_steps = 40;
// No search goes further than this times the quickest time, whatever the stretch.
constexpr double widest_stretch = 1000;
// In choosing, a second that is shared with an earlier route counts as this much of a second lost.
constexpr double sharing_weight = 0.5;

class Judge {
  public:
    Judge(Search& search, const BypassRequest& trip, const AlternativesRequest& request)
        : search_(search),
          trip_(trip),
          image_(trip.traffic.image()),
          request_(request),
          quickest_time_(trip.quickest.time_at(trip.quickest.arrival)) {
        accept(trip.quickest);
    }

    size_t count() const { return routes_.size(); }
    Seconds local_time() const { return local_share * quickest_time_; }
    Vector<Path> take() {
        std::ranges::stable_sort(routes_.begin() + 1, routes_.end(), {}, &Path::arrival);
        return std::move(routes_);
    }

    // Follows up the most promising ones.
    void consider(Vector<Bypass> bypasses) {
        Vector<Seconds> shared(bypasses.size());
        size_t compared = 0;
        for (size_t trials = trials_per_route * (request_.count - count());
             trials > 0 && count() < request_.count;) {
            for (; compared < count(); ++compared)
                for (size_t i = 0; i < bypasses.size(); ++i)
                    if (shared[i] <= most_shared())
                        shared[i] = std::max(shared[i], roughly_shared(bypasses[i], compared));
            const auto loss = [&](size_t i) {
                return shared[i] > most_shared()
                           ? never
                           : bypasses[i].estimate - bypasses[i].plateau + sharing_weight * shared[i];
            };
            size_t best = 0;
            for (size_t i = 1; i < bypasses.size(); ++i) best = loss(i) < loss(best) ? i : best;
            if (bypasses.empty() || loss(best) == never) return;
            shared[best] = never;
            if (!is_new(bypasses[best])) continue;
            --trials;
            if (std::optional<Path> path = follow(bypasses[best])) accept(*path);
        }
    }

  private:
    Seconds most_shared() const { return request_.shared * quickest_time_; }

    // From the arrival before it, as users see an edge's time.
    static Seconds time_of(const Path& path, size_t step) {
        return path.steps[step].arrival - (step == 0 ? path.departure : path.steps[step - 1].arrival);
    }

    void accept(const Path& path) {
        routes_.push_back(path);
        ScratchMap<Seconds>& by_road = road_times_.emplace_back();
        HashMap<int64_t, Seconds>& by_edge = edge_times_.emplace_back();
        for (size_t i = 0; i < path.steps.size(); ++i) {
            by_road.set(path.steps[i].road, time_of(path, i));
            by_edge[image_.road_edges[path.steps[i].road]] += time_of(path, i);
        }
    }

    Seconds roughly_shared(const Bypass& bypass, size_t route) const {
        checkpoint();
        Seconds sum = 0;
        for (const RoadId road : bypass.roads)
            if (const Seconds* time = road_times_[route].find(road)) sum += *time;
        return sum;
    }

    // Whether it has no loop, and was not suggested before.
    bool is_new(const Bypass& bypass) {
        if (bypass.roads.empty()) return true;
        passed_.clear();
        passed_.set(image_.road_tails[bypass.roads[0]], true);
        uint32_t sum = 0;
        for (const RoadId road : bypass.roads) {
            if (passed_.find(image_.roads[road].head) != nullptr) return false;
            passed_.set(image_.roads[road].head, true);
            sum = sum * 0x9E3779B1 + road;
        }
        if (tried_.find(sum) != nullptr) return false;
        tried_.set(sum, true);
        return true;
    }

    std::optional<Path> follow(const Bypass& bypass) {
        const Path* half =
            search_.run(trip_.traffic, trip_.origin, {{bypass.vertex}}, trip_.quickest.departure);
        if (half == nullptr) return std::nullopt;
        Path path = *half;
        const Seed onward = bypass.road == no_road ? Seed{bypass.vertex}
                                                   : Seed{image_.roads[bypass.road].head, bypass.road, 0, 1};
        const Seconds there = onward.cross<false>(trip_.traffic, {path.arrival}).time;
        if (there > trip_.latest) return std::nullopt;
        const Window joint{path.arrival, there};
        if (bypass.road != no_road) path.roads.push_back(bypass.road);
        if (bypass.road != no_road && !image_.is_internal(bypass.road))
            path.steps.push_back({bypass.road, 0, 1, path.arrival, there});
        half = search_.run(trip_.traffic, {{onward.vertex}}, trip_.destination, there);
        if (half == nullptr) return std::nullopt;
        path.steps.insert(path.steps.end(), half->steps.begin(), half->steps.end());
        path.roads.insert(path.roads.end(), half->roads.begin(), half->roads.end());
        path.searched = path.arrival = half->arrival;
        const bool sound =
            !path.steps.empty() && path.time_at(path.arrival) <= request_.stretch * quickest_time_ &&
            repeats_nothing(path) && differs(path) && !waits_out_a_ban(path) && is_direct_around(path, joint);
        return sound ? std::optional(std::move(path)) : std::nullopt;
    }

    // A bypass can make through traffic of a vehicle whose edges could be its first or last run. It would
    // then wait in vain for the hours of a road for visitors to end. Such waits lie on roads within
    // junctions.
    bool waits_out_a_ban(const Path& path) const {
        Seconds now = path.departure;
        auto step = path.steps.begin();
        for (const RoadId road : path.roads) {
            if (!image_.is_internal(road)) {
                now = (step++)->arrival;
                continue;
            }
            const Seconds left = trip_.traffic.drive(road, now);
            // Only one who waits loses nothing by coming later.
            if (trip_.traffic.drive(road, now + exactness) <= left + tie) return true;
            now = left;
        }
        return false;
    }

    // Nor a junction, unless the quickest route has to.
    bool repeats_nothing(const Path& path) const {
        const auto repeats = [](Vector<int64_t> ids) {
            std::ranges::sort(ids);
            Vector<int64_t> twice;
            for (size_t i = 1; i < ids.size(); ++i)
                if (ids[i] == ids[i - 1]) twice.push_back(ids[i]);
            return twice;
        };
        const auto junctions = [&](const Path& of) {
            Vector<int64_t> ids;
            if (of.steps[0].from == 0) ids.push_back(image_.vertex_ids[image_.road_tails[of.steps[0].road]]);
            for (const Step& step : of.steps)
                if (step.from + step.share >= 1 - 1e-12)
                    ids.push_back(image_.vertex_ids[image_.roads[step.road].head]);
            return ids;
        };
        Vector<int64_t> edges;
        for (const Step& step : path.steps) edges.push_back(image_.road_edges[step.road]);
        const Vector<int64_t> twice = repeats(junctions(path));
        return repeats(edges).empty() &&
               (twice.empty() || std::ranges::includes(repeats(junctions(trip_.quickest)), twice));
    }

    // By the times of either route, and in either direction.
    bool differs(const Path& path) const {
        return std::ranges::all_of(edge_times_, [&](const HashMap<int64_t, Seconds>& other) {
            Seconds own_time = 0;
            Seconds other_time = 0;
            size_t common = 0;
            for (size_t i = 0; i < path.steps.size(); ++i) {
                const auto found = other.find(image_.road_edges[path.steps[i].road]);
                if (found == other.end()) continue;
                ++common;
                own_time += time_of(path, i);
                other_time += found->second;
            }
            return common < path.steps.size() && std::max(own_time, other_time) <= most_shared() + tie;
        });
    }

    // Every stretch that is local and holds the joint lies between the two places that are tried here.
    bool is_direct_around(const Path& path, Window joint) {
        const auto arrival = &Step::arrival;
        const auto first =
            std::ranges::lower_bound(path.steps, joint.to - local_time() - exactness, {}, arrival);
        const auto past =
            std::ranges::upper_bound(path.steps, joint.from + local_time() + exactness, {}, arrival);
        const bool from_origin = joint.to - local_time() - exactness <= path.departure;
        const bool to_destination = past == path.steps.end();
        if (past == path.steps.begin() || (!from_origin && first + 1 >= past)) return true;
        const auto after = [&](const Step& step) { return Seeds{{image_.roads[step.road].head}}; };
        const Seconds end = to_destination ? path.arrival : past[-1].arrival;
        if (joint.length() > local_time() + exactness) return true;
        return search_
                   .time<false>(trip_.traffic, from_origin ? trip_.origin : after(*first),
                                to_destination ? trip_.destination : after(past[-1]),
                                from_origin ? path.departure : first->arrival, true, end)
                   .time >= end - margin;
    }

    Search& search_;
    const BypassRequest& trip_;
    const Image& image_;
    const AlternativesRequest& request_;
    Seconds quickest_time_;
    Vector<Path> routes_;
    Vector<ScratchMap<Seconds>> road_times_;  // for each route
    Vector<HashMap<int64_t, Seconds>> edge_times_;
    ScratchMap<bool> passed_;
    ScratchMap<bool> tried_;  // by a hash of the roads
};

}  // namespace

Vector<Path> alternatives(Router& router, const Seeds& origin, const Seeds& destination, Timestamp departure,
                          const AlternativesRequest& request) {
    const Path* found = request.count > 0 ? router.route(origin, destination, departure) : nullptr;
    if (found == nullptr) return {};
    const Path quickest = *found;
    const Seconds time = quickest.time_at(quickest.arrival);
    if (request.count == 1 || time == 0) return {quickest};
    const Traffic traffic = router.traffic(departure);
    const BypassRequest trip{
        traffic, origin, destination, quickest,
        quickest.departure + std::min(request.stretch, widest_stretch) * time + exactness};
    Judge judge(router.search(), trip, request);
    if (quickest.steps.size() > few_steps) judge.consider(bypasses_by_separators(trip));
    if (judge.count() == 1) judge.consider(bypasses_by_roads(trip, judge.local_time() / 4));
    return judge.take();
}

}  // namespace tch
