#include "tour/tour.h"

#include "tour/rebuilder.h"
#include "tour/subsets.h"

namespace tch {
namespace {

// On a network this small, profiles are cheap enough for more stops than are proved, unless those take days.
constexpr Vertex small_network = 5000;
constexpr uint32_t most_stops_on_small_network = 50;
constexpr Ticks most_service_on_small_network = 12 * hour * ticks_per_second;

constexpr size_t rounds_per_stop = 200;
constexpr size_t most_rounds_by_stops = 4'000'000;  // since a round takes longer with each
// Before the search of all subsets, which a plan with less lateness makes far smaller.
constexpr size_t first_rounds_per_stop = 20;
// An order from sampled legs is driven, the legs are corrected, and the search goes on a
// little, so many times.
constexpr size_t most_corrections = 5;
constexpr size_t rounds_to_correction = 20;
constexpr double heat_of_correction = 0.3;

size_t rounds_for(size_t count) { return std::min(rounds_per_stop * count, most_rounds_by_stops / count); }

struct DrivenLeg {
    uint32_t from;
    uint32_t to;
    Ticks departure;
    Ticks arrival = never;
};

struct DrivenTour {
    Vector<TourVisit> visits;
    TourPlan plan;
    Vector<DrivenLeg> tried = {};
};

// Passes over each stop to which there is no route.
DrivenTour drive_exactly(Router& router, const TourStops& stops, Timestamp departure, StopOrder order) {
    DrivenTour driven{{{0, 0}}, {{}, stops.size() - 1, stops.at_start()}};
    if (stops.has_end) order.push_back(stops.size() - 1);
    for (const uint32_t stop : order) {
        Standing& at = driven.plan.end;
        const Timestamp leaving = timestamp_at(router.clock(), departure, at.time);
        const auto [path, by_fallback] =
            router.route_between(stops[driven.visits.back().stop].origin, stops[stop].destination, leaving);
        driven.tried.push_back({driven.visits.back().stop, stop, at.time});
        if (path == nullptr) continue;
        const Ticks arrival = at.time + std::round(path->time_at(path->searched) * ticks_per_second);
        driven.tried.back().arrival = arrival;
        driven.visits.push_back({stop, arrival, *path, by_fallback});
        at = stops[stop].serve(at, arrival);
        --driven.plan.missed;
        if (stop <= stops.free_count()) driven.plan.order.push_back(stop);
    }
    return driven;
}

// The stops that lie on some chain of legs from the start and, if that can reach it, to the end.
StopOrder stops_in_reach(const TourStops& stops, std::span<const float> times) {
    const auto spread = [&](uint32_t root, bool forward) {
        Vector<bool> seen(stops.size());
        seen[root] = true;
        for (StopOrder open{root}; !open.empty();) {
            const size_t from = open.back();
            open.pop_back();
            for (uint32_t to = 0; to < stops.size(); ++to) {
                if (seen[to] ||
                    times[forward ? from * stops.size() + to : size_t{to} * stops.size() + from] == never)
                    continue;
                seen[to] = true;
                if (to >= 1 && to <= stops.free_count()) open.push_back(to);
            }
        }
        return seen;
    };
    const Vector<bool> reached = spread(0, true);
    const Vector<bool> returns = stops.has_end && reached.back() ? spread(stops.size() - 1, false) : reached;
    StopOrder kept;
    for (uint32_t stop = 0; stop < stops.size(); ++stop)
        if (reached[stop] && returns[stop]) kept.push_back(stop);
    return kept;
}

TourPlan best_plan(Legs& legs, Rebuilder& rebuilder) {
    const size_t count = legs.stops.free_count();
    TourPlan best = rebuilder.first_plan();
    if (count <= most_stops_in_subsets) {
        if (best.end.late > 0 && search_subsets(legs, best, true)) return best;
        if (best.end.late > 0) rebuilder.improve(best, first_rounds_per_stop * count, 0);
        if (search_subsets(legs, best, false)) return best;
    }
    rebuilder.improve(best, rounds_for(count), 1);
    return best;
}

DrivenTour by_samples(Router& router, const TourStops& stops, Timestamp departure,
                      const Vector<float>& times) {
    SampledLegs legs(router, stops, departure, times);
    Rebuilder rebuilder(legs, times);
    TourPlan plan = best_plan(legs, rebuilder);
    DrivenTour best;
    for (size_t i = 0; i <= most_corrections; ++i) {
        DrivenTour driven = drive_exactly(router, stops, departure, plan.order);
        for (const DrivenLeg& leg : driven.tried) legs.correct(leg.from, leg.to, leg.departure, leg.arrival);
        const StopOrder tried = driven.plan.order;
        if (driven.plan < best.plan) best = std::move(driven);
        if (i == most_corrections) break;
        plan = rebuilder.plan_of(tried);
        // An order that does not get to its end is no start for a better one.
        if (plan.missed == SIZE_MAX) plan = rebuilder.first_plan();
        rebuilder.improve(plan, rounds_for(stops.free_count()) / rounds_to_correction, heat_of_correction);
        if (plan.order == tried) break;
    }
    return best;
}

DrivenTour in_best_order(Router& router, const TourStops& stops, Timestamp departure,
                         const Vector<float>& times) {
    Ticks service = 0;
    for (const TourStop& stop : stops.all) service += stop.service;
    const bool small =
        router.image().vertex_count() <= small_network && service <= most_service_on_small_network;
    if (stops.free_count() > (small ? most_stops_on_small_network : most_stops_for_proof))
        return by_samples(router, stops, departure, times);
    ExactLegs legs(router, stops, departure);
    Rebuilder rebuilder(legs, times);
    return drive_exactly(router, stops, departure, best_plan(legs, rebuilder).order);
}

Vector<TourVisit> visits_in_given_order(Router& router, const TourStops& stops, Timestamp departure) {
    StopOrder order(stops.free_count());
    std::iota(order.begin(), order.end(), 1);
    DrivenTour driven = drive_exactly(router, stops, departure, order);
    if (!stops.has_end || driven.visits.back().stop == stops.size() - 1) return std::move(driven.visits);
    // It may have driven into a dead end.
    order = stops_in_reach(stops, leg_matrix(router, stops, departure));
    std::erase_if(order, [&](uint32_t stop) { return stop == 0 || stop > stops.free_count(); });
    return drive_exactly(router, stops, departure, order).visits;
}

Vector<TourVisit> visits_in_best_order(Router& router, const TourStops& stops, Timestamp departure) {
    const Vector<float> all_times = leg_matrix(router, stops, departure);
    const StopOrder kept = stops_in_reach(stops, all_times);
    TourStops in_reach{{}, stops.has_end && kept.back() == stops.size() - 1};
    Vector<float> times;
    for (const size_t from : kept) {
        in_reach.all.push_back(stops[from]);
        for (const size_t to : kept) times.push_back(all_times[from * stops.size() + to]);
    }
    DrivenTour driven = in_best_order(router, in_reach, departure, times);
    // Roads may close for good before any order gets to the end. The tour then ends anywhere.
    if (in_reach.has_end && driven.visits.back().stop != in_reach.size() - 1) {
        in_reach.all.pop_back();
        in_reach.has_end = false;
        driven = in_best_order(router, in_reach, departure, leg_matrix(router, in_reach, departure));
    }
    for (TourVisit& visit : driven.visits) visit.stop = kept[visit.stop];
    return std::move(driven.visits);
}

}  // namespace

Vector<TourVisit> tour(Router& router, const TourStops& stops, Timestamp departure, bool keep_order) {
    Vector<TourVisit> visits = keep_order || stops.free_count() == 0
                                   ? visits_in_given_order(router, stops, departure)
                                   : visits_in_best_order(router, stops, departure);
    Vector<bool> served(stops.size());
    for (const TourVisit& visit : visits) served[visit.stop] = true;
    for (uint32_t stop = 0; stop < stops.size(); ++stop)
        if (!served[stop]) visits.push_back({stop});
    return visits;
}

}  // namespace tch
