// Tours against all permutations, under restrictions, closures and live speeds; and large ones whose best
// order is known.
#include "tour/tour.h"

#include <numeric>

#include "tour/legs.h"
#include "world.h"

namespace tch::test {
namespace {

// In seconds from the departure.
struct Call {
    int vertex;
    double opens = -never;
    double closes = never;
    double service = 0;
};

struct Outcome {
    size_t served = 0;
    double late = 0;
    double time = 0;
};

// The first call is the start.
struct Day {
    World& w;
    std::vector<Call> calls;
    bool has_end;

    Vector<TourVisit> plan(bool keep_order = false) const {
        TourStops stops{{}, has_end};
        for (const Call& call : calls)
            stops.all.push_back({{w.from(call.vertex)},
                                 {w.to(call.vertex)},
                                 std::round(call.opens * 1e6),
                                 std::round(call.closes * 1e6),
                                 std::round(call.service * 1e6)});
        return tour(w.router, stops, w.time, keep_order);
    }

    Outcome serve(Outcome so_far, size_t call, double arrival) const {
        const double start = std::max(arrival, calls[call].opens);
        return {so_far.served + 1, so_far.late + std::max(0.0, start - calls[call].closes),
                start + calls[call].service};
    }

    // Checks each leg against the oracle.
    Outcome require_timed(const Vector<TourVisit>& visits) const {
        std::vector<int> seen(calls.size());
        for (const TourVisit& visit : visits) ++seen.at(visit.stop);
        require(visits[0].stop == 0 && std::ranges::count(seen, 1) == std::ssize(seen),
                "a stop is missing or comes twice");
        Outcome outcome = serve({}, 0, 0);
        for (size_t i = 1; i < visits.size() && visits[i].arrival != never; ++i) {
            const double arrival = visits[i].arrival / 1e6;
            w.require_trip(calls[visits[i - 1].stop].vertex, calls[visits[i].stop].vertex,
                           {w.time + timestamp(outcome.time), arrival - outcome.time});
            outcome = serve(outcome, visits[i].stop, arrival);
        }
        require(std::ranges::count(visits, never, &TourVisit::arrival) + outcome.served == calls.size(),
                "a missed stop is not last");
        return outcome;
    }

    // Calls visit(outcome) for every order of every subset that can be driven. time(from, to,
    // departure) is a leg's.
    template <class Time, class Visit>
    void each_order(size_t last, uint32_t used, Outcome so_far, Time time, Visit visit) const {
        if (!has_end || last + 1 == calls.size()) visit(so_far);
        for (size_t next = 1; next < calls.size() && !(has_end && last + 1 == calls.size()); ++next) {
            if ((used >> next & 1U) != 0) continue;
            if (const double taken =
                    time(calls[last].vertex, calls[next].vertex, w.time + timestamp(so_far.time));
                taken != never)
                each_order(next, used | 1U << next, serve(so_far, next, so_far.time + taken), time, visit);
        }
    }

    template <class Time>
    void require_best(Time time) const {
        const Outcome own = require_timed(plan());
        // A leg keeps the clock of its departure, so across a change a later one may arrive earlier.
        if (w.clock.change() > w.time) return;
        each_order(0, 0, serve({}, 0, 0), time, [&](Outcome other) {
            require(other.served <= own.served, "another order serves more stops");
            if (other.served < own.served) return;
            require(other.late >= own.late - 1e-2, "another order is less late");
            // Each leg is rounded up to a microsecond, so sums that are equal may differ by a few.
            require(other.late > own.late + 1e-4 || other.time >= own.time - 1e-2,
                    "another order finishes earlier");
        });
    }
};

Day draw_day(World& w, int free_count) {
    Day drawn{w, {}, one_in(2)};
    double unit = 60;
    for (const ModelRoad& road : w.model.roads) unit = std::max(unit, road.cost);
    for (int i = 0; i < 1 + free_count + (drawn.has_end ? 1 : 0); ++i) {
        Call call{w.draw_vertex()};
        if (one_in(2)) call.opens = std::round(draw_real(0, 2 * free_count * unit));
        if (one_in(2)) call.closes = std::max(0.0, call.opens) + std::round(draw_real(0, 4 * unit));
        if (w.model.busy_hour)
            for (double* limit : {&call.opens, &call.closes}) *limit = std::ceil(*limit / 900) * 900;
        if (i > 0) call.service = draw_from({0.0, 300.0});
        drawn.calls.push_back(call);
    }
    if (drawn.has_end && one_in(2)) drawn.calls.back().vertex = drawn.calls[0].vertex;
    return drawn;
}

TEST(Tour, IsTheBestOfAllPermutations) {
    check_property(375, [] {
        World w;
        const Day drawn = draw_day(w, draw(0, 4));
        drawn.require_best([&](int from, int to, Timestamp at) {
            if (w.model.busy_hour) return elapsed(0, w.travel_time(from, to, at));
            const double taken = w.travel_time(from, to, at + 1);
            return taken == never ? never : elapsed(0, taken) + 1e-6;
        });
        const Vector<TourVisit> kept = drawn.plan(true);
        const size_t served = drawn.require_timed(kept).served;
        require(std::ranges::is_sorted(std::span(kept).first(served), {}, &TourVisit::stop),
                "the order is not kept");
    });
}

// Single trips time these permutations, since the oracle would take minutes.
TEST(Tour, IsTheBestOfAllPermutationsOfSevenStops) {
    check_property(12, [] {
        Model model = varied_grid(5);
        if (one_in(2)) draw_visitors(model);
        World w(model);
        draw_day(w, 7).require_best([&](int from, int to, Timestamp at) {
            return w.router.travel_time(w.from(from), w.to(to), at).value_or(never);
        });
    });
}

TEST(Tour, NoLegDependsOnWhatWasAskedBefore) {
    check_property(150, [] {
        World w;
        TourStops stops;
        for (const int vertex : {w.draw_vertex(), w.draw_vertex()})
            stops.all.push_back({{w.from(vertex)}, {w.to(vertex)}});
        ExactLegs used(w.router, stops, w.time);
        Ticks departure = 0;
        for (int i = 0; i < 30; ++i) {
            // Closures and pieces start on quarter hours, so these often lie on both sides of one.
            departure = one_in(2) ? draw(0, 8) * 900 * ticks_per_second
                                  : std::max(0.0, departure + draw_from({-1.0, 1.0, -6e7, 6e7}));
            require(
                used.arrival(0, 1, departure) == ExactLegs(w.router, stops, w.time).arrival(0, 1, departure),
                "the arrivals differ");
        }
    });
}

TEST(Tour, OfManyStopsIsTimedExactly) {
    check_property(9, [] {
        World w;
        const Day drawn = draw_day(w, draw_from({20, 52}));
        drawn.require_timed(drawn.plan());
    });
}

// Stop 1 lies behind a road that opens at noon, so it is equally late in every order that is there by then.
// The best serves the others while it would wait. Each road's time varies, so each leg is rounded
// differently.
TEST(Tour, RoundingDoesNotDecideBetweenEquallyLateOrders) {
    check_property(300, [] {
        Model model{day, false, 4, {}};
        for (int stop = 1; stop < 4; ++stop) {
            const double spoke = draw(1000, 3000) / 10.0;
            const std::vector<Reading> readings{
                {0, spoke}, {8 * hour, 1.9 * spoke}, {16 * hour, 1.3 * spoke}};
            model.roads.push_back({0, stop, spoke, readings});
            model.roads.push_back({stop, 0, spoke, readings});
        }
        model.roads[0].closures = {{6 * hour, 6 * hour}};
        const Built built(model, {});
        const TestClock clock(day, -timestamp(1e9), 0);
        Router router(built.image, clock);
        TourStops stops{{}, true};
        for (const int v : {0, 1, 2, 3, 0}) stops.all.push_back({{built.from(v)}, {built.to(v)}});
        stops.all[1].closes = 0;
        require(tour(router, stops, timestamp(draw_real(10.5 * hour, 11.1 * hour)), false)[3].stop == 1,
                "the late stop is not the last");
    });
}

Model shuffled_grid(int side, std::vector<Call>& calls) {
    Model model = grid(side, 60, {});
    for (int v = 0; v < model.vertex_count; ++v) calls.push_back({v * 37 % model.vertex_count});
    return model;
}

// A round trip through all vertices of a grid with an even side need pass none twice.
TEST(Tour, FindsTheShortestRoundOfAGrid) {
    std::vector<Call> calls;
    const Model model = shuffled_grid(8, calls);
    calls.push_back({0});
    check_property(1, [&] {
        World w(model, false);
        const Day round{w, calls, true};
        require_near(round.require_timed(round.plan()).time, 64 * 60, 0, "finish");
    });
}

// Windows around the times of a drawn order can all be met.
TEST(Tour, MeetsWindowsThatSomeOrderMeets) {
    check_property(3, [] {
        World w(varied_grid(8), false);
        Day drawn{w, {{0}}, false};
        double time = 0;
        for (int i = 0; i < 70; ++i) {
            const int vertex = w.draw_vertex();
            time += w.travel_time(drawn.calls.back().vertex, vertex, w.time + timestamp(time));
            drawn.calls.push_back(
                {vertex, std::round(time - draw_real(1, 900)), std::round(time + draw_real(1, 900)), 120});
            time += 120;
        }
        std::ranges::stable_sort(drawn.calls, {}, &Call::vertex);
        const Outcome outcome = drawn.require_timed(drawn.plan());
        require_near(outcome.late, 0, 0, "lateness");
    });
}

}  // namespace
}  // namespace tch::test
