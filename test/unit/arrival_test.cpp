// Earliest arrivals and routes, against plain Dijkstra.
#include <set>

#include "model.h"
#include "property.h"
#include "search/trip/search.h"

namespace tch::test {
namespace {

const std::vector<Reading> rush_hour{{0, 600}, {7 * hour, 600}, {8 * hour, 2400}, {9 * hour, 600}};

TEST(Arrival, EqualsDijkstraAtEveryEpsilon) {
    check_property(600, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        ArrivalQuery<> query(built.image);
        for (int i = 0; i < 25; ++i) {
            const Trip trip = draw_trip(model);
            require_exact(
                model, trip.source, trip.target, trip.departure,
                query.arrival(built.vertex(trip.source), built.vertex(trip.target), trip.departure));
        }
    });
}

TEST(Arrival, InexactStaysWithinEpsilonOrASecond) {
    check_property(300, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        const double epsilon = built.image.summary().epsilon;
        ArrivalQuery<> query(built.image);
        for (int i = 0; i < 25; ++i) {
            const Trip trip = draw_trip(model);
            const double time = model.arrival(trip.source, trip.target, trip.departure) - trip.departure;
            require_exact(
                model, trip.source, trip.target, trip.departure,
                query.arrival(built.vertex(trip.source), built.vertex(trip.target), trip.departure, false),
                time == never ? 0 : std::max(1.0, std::min(epsilon, 1.0) * time));
        }
    });
}

TEST(Route, IsConnectedSimpleAndQuickest) {
    check_property(400, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        Search query(built.image);
        for (int i = 0; i < 15; ++i) {
            const Trip trip = draw_trip(model);
            const Path* path =
                query.run(built.image, built.from(trip.source), built.to(trip.target), trip.departure);
            if (path == nullptr) {
                require(model.arrival(trip.source, trip.target, trip.departure) == never,
                        "a route was missed");
                continue;
            }
            int at = trip.source;
            Seconds time = trip.departure;
            std::set<int> passed{at};
            for (const Step& leg : path->steps) {
                const ModelRoad& road = model.roads.at(built.road(leg.road));
                require(road.tail == at && passed.insert(road.head).second, "the route is broken or loops");
                require_between(model.cross(road, time - 1e-6) - 1e-3, leg.arrival,
                                model.cross(road, time + 1e-6) + 1e-3, "leg");
                at = road.head;
                time = leg.arrival;
            }
            require(at == trip.target, "the route ends elsewhere");
            require_exact(model, trip.source, trip.target, trip.departure, time);
        }
    });
}

TEST(Arrival, TiesOnAGridDoNotMultiplyTheWork) {
    const Model model = grid(40, 600, rush_hour);
    const Built built(model, BuildOptions::of(0.01, true, 2));
    for (const auto& [source, target] : {std::pair(0, 1599), {39, 1560}, {1599, 41}, {820, 0}, {45, 1234}})
        for (const Seconds departure : {0.0, 3 * hour, 7.5 * hour, 20 * hour}) {
            ArrivalQuery<Counting> query(built.image);
            EXPECT_NEAR(query.arrival(built.vertex(source), built.vertex(target), departure),
                        model.arrival(source, target, departure), 1e-3);
            EXPECT_LT(query.counters().evaluations, 10 * model.roads.size());
        }
}

TEST(Arrival, IsExactPastTheLastRoadThatRunsCanHold) {
    Model model = grid(12, 600, rush_hour);
    for (size_t i = 0; i < model.roads.size(); ++i) model.roads[i].cost += static_cast<double>(i * 37 % 101);
    for (size_t i = 0; i < model.roads.size(); i += 3) model.roads[i].readings.clear();
    size_t records_before = 0;
    for (const uint32_t limit : {Expansion::most_in_runs, 200U, 0U}) {
        const Built built(model, {BuildKind::atch, 0.01, 1, limit});
        const size_t records = built.image.pairs.size() + built.image.fixed.size();
        EXPECT_GT(records, std::exchange(records_before, records)) << "records stand in for the runs";
        Search query(built.image);
        for (int v = 1; v < model.vertex_count; ++v) {
            const int source = v * 31 % model.vertex_count == v ? 0 : v * 31 % model.vertex_count;
            EXPECT_NEAR(query.run(built.image, built.from(source), built.to(v), 6 * hour)->arrival,
                        model.arrival(source, v, 6 * hour), 1e-3);
        }
    }
}

TEST(Arrival, AllocatesNothingOnceWarm) {
    const Built built(grid(15, 600, rush_hour), BuildOptions::of(0.01));
    ArrivalQuery<> query(built.image);
    const auto run = [&] {
        for (Vertex v = 0; v < built.image.vertex_count(); ++v)
            query.arrival(v, (v * 7 + 3) % built.image.vertex_count(), v * 300.0);
    };
    run();
    const size_t before = allocation_count();
    run();
    EXPECT_EQ(allocation_count(), before);
}

TEST(Arrival, AWaitThatEndsAsTheNextRoadClosesMissesIt) {
    // Road 0 opens at 09:00 and takes a minute. Road 1 is closed from 09:01 to 10:00.
    Model model;
    model.vertex_count = 3;
    model.roads = {
        {0, 1, 60, {}, {{8 * hour, hour}}}, {1, 2, 60, {}, {{9 * hour + 60, hour - 60}}}, {0, 2, 4000}};
    for (const double epsilon : {0.0, 0.01, never}) {
        const Built built(model, BuildOptions::of(epsilon));
        ArrivalQuery<> query(built.image);
        EXPECT_EQ(query.arrival(built.vertex(0), built.vertex(2), 8.5 * hour), 8.5 * hour + 4000);
        EXPECT_EQ(query.arrival(built.vertex(0), built.vertex(2), 9 * hour - 1), 10 * hour + 60);
    }
}

TEST(Arrival, DoesNotDependOnTheTripsBefore) {
    check_property(300, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        ArrivalQuery<> warm(built.image);
        for (int i = 0; i < 10; ++i) {
            const Trip trip = draw_trip(model);
            const Vertex source = built.vertex(trip.source);
            const Vertex target = built.vertex(trip.target);
            const Seconds cold = ArrivalQuery<>(built.image).arrival(source, target, trip.departure);
            for (int again = 0; again < 2; ++again)
                require(warm.arrival(source, target, trip.departure) == cold, "the same bits");
        }
    });
}

TEST(Arrival, ALongRoadOfManyStepsPassesCheckpoints) {
    Model model{day, true, 2, {{0, 1, 6 * day}}};
    for (int second = 0; second < day; ++second)
        model.roads[0].readings.push_back({1.0 * second, 1 + second % 2 * 0.1});
    const Network network = network_of(model);
    const Road road = network.roads[0];
    static int passed = 0;
    const CheckpointHook before = set_checkpoint_hook([] { ++passed; });
    // It takes over five days, so over 400,000 steps.
    network.curves.view().arrival(road.curve, road.scale, 0);
    EXPECT_GE(std::exchange(passed, 0), 400'000 / 4096);
    network.curves.view().latest(road.curve, road.scale, 0);
    EXPECT_GE(passed, 400'000 / 4096);
    set_checkpoint_hook(before);
}

}  // namespace
}  // namespace tch::test
