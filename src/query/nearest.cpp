#include "query/nearest.h"

#include "query/matrix.h"
#include "search/roads/guide.h"

namespace tch {
namespace {

// A row of a matrix costs about as much as single trips to one in so many of its targets.
constexpr size_t cells_per_trip = 8;

// With lower bounds for times, in no order.
Vector<Near> hopes_of(Router& router, const NearestRequest& request, std::span<const Place> candidates) {
    const Seeds target = request.target.either();
    const Seconds start = router.clock().phase(request.departure);
    Guide guide(router.traffic(request.departure), target, request.inbound ? End::destination : End::origin,
                false, start);
    Vector<Seconds> least(candidates.size(), never);
    Vector<std::pair<Vertex, uint32_t>> vertices;
    for (uint32_t i = 0; i < candidates.size(); ++i) {
        checkpoint(i);
        candidates[i].each_choice([&](const Seeds& seeds) {
            for (const Seed& seed : seeds) vertices.emplace_back(seed.vertex, i);
            each_direct(request.inbound ? seeds : target, request.inbound ? target : seeds,
                        [&](const Seed& /*part*/) { least[i] = 0; });
        });
    }
    // Neighbours share most of their way up.
    cancellable_sort(vertices);
    Vector<Near> hopes;
    for (const auto& [vertex, i] : vertices) {
        checkpoint(i);
        least[i] = std::min(least[i], guide(vertex, start) - start);
    }
    for (size_t i = 0; i < least.size(); ++i)
        if (least[i] != never) hopes.push_back({least[i], i});
    return hopes;
}

Vector<Near> by_bounds(Router& router, const NearestRequest& request, std::span<const Place> candidates) {
    Vector<Near> hopes = hopes_of(router, request, candidates);
    std::ranges::make_heap(hopes, std::greater<>());
    const Search::Sharing sharing(router.search());
    Vector<Near> best;  // a heap, with the farthest first
    for (; !hopes.empty(); hopes.pop_back()) {
        std::ranges::pop_heap(hopes, std::greater<>());
        const Seconds within = best.size() == request.count ? best.front().travel_time : never;
        const Near hope = hopes.back();
        if (hope.travel_time > within + exactness) break;
        const Place& candidate = candidates[hope.position];
        const std::optional<TripTimes> trip =
            router.trip_between(request.inbound ? candidate : request.target,
                                request.inbound ? request.target : candidate, request.departure, within);
        if (!trip) continue;
        best.push_back({trip->travel_time, hope.position, trip->by_fallback});
        std::ranges::push_heap(best, std::less<>());
        if (best.size() <= request.count) continue;
        std::ranges::pop_heap(best, std::less<>());
        best.pop_back();
    }
    return best;
}

Vector<Near> by_row(Router& router, const NearestRequest& request, std::span<const Place> candidates) {
    Vector<Near> all;
    matrix(router, {{&request.target, 1}, candidates, request.departure, false, true},
           [&](size_t /*source*/, std::span<const std::optional<TripTimes>> row) {
               for (size_t i = 0; i < row.size(); ++i)
                   if (const std::optional<TripTimes>& trip = row[i])
                       all.push_back({trip->travel_time, i, trip->by_fallback});
           });
    return all;
}

}  // namespace

Vector<Near> nearest(Router& router, const NearestRequest& request, std::span<const Place> candidates) {
    if (request.count == 0 || request.target.seeds.empty()) return {};
    const bool many = !request.inbound && request.count * cells_per_trip > candidates.size();
    Vector<Near> found = many ? by_row(router, request, candidates) : by_bounds(router, request, candidates);
    cancellable_sort(found);
    found.resize(std::min(found.size(), request.count));
    return found;
}

}  // namespace tch
