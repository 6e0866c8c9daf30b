#include "query/via.h"

#include "base/invariant.h"

namespace tch {
namespace {

// A way to be at a stop. Under turn restrictions, how a vehicle came decides how it may go on.
struct Visit {
    Vertex vertex;
    Timestamp arrival;
    size_t before;  // among the visits of the stop before
};

// Earliest first.
Vector<Visit> visits_of(Router& router, const Vector<Visit>& before, Seconds dwell, Vertex stop) {
    Vector<Visit> visits;
    const auto try_vertex = [&](Vertex vertex) {
        std::optional<Visit> best;
        for (size_t i = 0; i < before.size(); ++i) {
            checkpoint();
            const Timestamp departure = router.clock().add(before[i].arrival, dwell);
            const std::optional<Seconds> time =
                router.travel_time({{router.image().restart_of(before[i].vertex)}}, {{vertex}}, departure);
            if (time && (!best || router.clock().add(departure, *time) < best->arrival))
                best = {vertex, router.clock().add(departure, *time), i};
        }
        if (best) visits.push_back(*best);
    };
    for (const Seed& state : arrivals_at(router.image(), stop)) try_vertex(state.vertex);
    std::stable_sort(visits.begin(), visits.end(),
                     [](const Visit& a, const Visit& b) { return a.arrival < b.arrival; });
    return visits;
}

}  // namespace

Vector<ViaLeg> via(Router& router, std::span<const Vertex> stops, Timestamp start,
                   std::span<const Seconds> dwell) {
    if (stops.size() < 2) return {};
    Vector<Vector<Visit>> visits{{{stops[0], start, 0}}};
    for (size_t i = 1; i < stops.size() && stops[0] != no_vertex && stops[i] != no_vertex; ++i) {
        Vector<Visit> next = visits_of(router, visits.back(), dwell[i - 1], stops[i]);
        if (next.empty()) break;
        visits.push_back(std::move(next));
    }

    Vector<ViaLeg> legs(stops.size() - 1);
    const size_t reached = visits.size() - 1;
    if (reached < legs.size())
        legs[reached].departure = router.clock().add(visits.back().front().arrival, dwell[reached]);
    for (size_t i = reached, chosen = 0; i-- > 0;) {
        checkpoint();
        const Visit to = visits[i + 1][chosen];
        const Visit from = visits[i][chosen = to.before];
        const Timestamp departure = router.clock().add(from.arrival, dwell[i]);
        const Path* path = router.route({{router.image().restart_of(from.vertex)}}, {{to.vertex}}, departure);
        if (path == nullptr) throw_internal("a trip has a time, but no route");
        legs[i] = {departure, seconds(to.arrival - departure), path->roads};
    }
    return legs;
}

}  // namespace tch
