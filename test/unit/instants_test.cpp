// Where two changes meet: closures, incidents, live windows, bans, clock changes, slices and departures that
// fall on the same instant. The round worlds of world.h take every other property there too.
#include "query/matrix.h"
#include "query/route_changes.h"
#include "query/via.h"
#include "world.h"

namespace tch::test {
namespace {

// As a user reads it off the rows.
Seconds value_at(std::span<const ProfileRow> rows, Timestamp at) {
    if (rows.empty()) return never;
    const auto next = std::ranges::upper_bound(rows, at, {}, &ProfileRow::departure);
    const ProfileRow before = next[-1];
    if (before.departure == at || before.travel_time == never) return before.travel_time;
    return before.travel_time + (next->travel_time - before.travel_time) * seconds(at - before.departure) /
                                    seconds(next->departure - before.departure);
}

// Trips, routes, matrices and profiles: on each quarter hour, just before it, and in between.
void require_exact_throughout(World& w, int source, int target) {
    const Seeds from = w.from(source);
    const Seeds to = w.to(target);
    const Timestamp start = w.time - timestamp(hour);
    const Timestamp end = start + timestamp(4 * hour);
    const Vector<ProfileRow> rows = profile_rows(w.router.profile(from, to), w.clock.spans(start, end));
    const Timestamp quarter = timestamp(900);
    for (Timestamp instant = (start / quarter + 2) * quarter; instant <= end; instant += quarter)
        for (const Timestamp at : {instant, instant - 1, instant - 5000, instant - draw(1, 899'999'999)}) {
            const Window expected = w.expected(source, target, at);
            const auto check = [&](Seconds time, const char* what) {
                require_between(expected.from, time, expected.to,
                                concat(what, " from ", source, " to ", target, " at ", at).c_str());
            };
            check(w.router.travel_time(from, to, at).value_or(never), "a trip");
            const Path* path = w.router.route(from, to, at);
            check(path == nullptr ? never : path->time_at(path->arrival), "a route");
            check(value_at(rows, at), "a profile");
        }

    std::vector<Seeds> starts;
    std::vector<Seeds> ends;
    for (int v = 0; v < 20; ++v) {
        starts.push_back(w.from(v < 16 ? source : v % w.model.vertex_count));
        ends.push_back(w.to(v % w.model.vertex_count));
    }
    // Later rows read what earlier ones have worked out.
    matrix(w.router, {places_of(starts), places_of(ends), w.time, false, true},
           [&](size_t i, std::span<const std::optional<TripTimes>> row) {
               for (int v = 0; v < w.model.vertex_count && i % 15 == 0; ++v)
                   w.require_trip(source, v, row[v].value_or(TripTimes{w.time, never}));
           });
}

TEST(Instants, EveryQueryIsExactWithAndWithoutOverlays) {
    check_property(400, [] {
        World w(World::draw_network(one_in(2), true), true, false);
        const int source = w.draw_vertex();
        const int target = w.draw_vertex();
        require_exact_throughout(w, source, target);
        if (!w.conditions) return;
        w.load();
        require_exact_throughout(w, source, target);
    });
}

struct Town {
    explicit Town(Model given) : model(std::move(given)) {}

    Model model;
    Built built{model, BuildOptions::of(0.01)};
    TestClock clock{day, -timestamp(1e9), 0};
    Router router{built.image, clock};

    Seconds profile_at(int target, Seconds start, Seconds departure) {
        return value_at(profile_rows(router.profile(built.from(0), built.to(target)),
                                     clock.spans(timestamp(start), timestamp(start + 4 * hour))),
                        timestamp(departure));
    }
};

Incident incident(Seconds from, Seconds until, double factor) {
    return {0, timestamp(from), timestamp(until), factor, Incident::both, 0};
}

// A road of 5 minutes is closed from 14:00 to 15:00, and at 15:00 sharp something else starts on it.
TEST(Instants, AWaitThatEndsAsAChangeStartsMeetsThatChange) {
    const auto require_arrival = [](Seconds arrival, std::vector<Incident> incidents, const Feed& feed) {
        Town town({day, false, 2, {{0, 1, 300, {}, {{14 * hour, hour}}}}});
        SetConditions conditions(town.router, incidents, feed);
        for (const bool loaded : {false, true}) {
            if (loaded) conditions.ready(timestamp(14 * hour));
            for (const Seconds departure : {14 * hour, 14.5 * hour, 15 * hour - 0.001, 15 * hour}) {
                EXPECT_NEAR(
                    town.router.travel_time(town.built.from(0), town.built.to(1), timestamp(departure))
                        .value(),
                    arrival - departure, 1e-3);
                EXPECT_NEAR(town.profile_at(1, 13 * hour, departure), arrival - departure, 1e-3);
            }
            EXPECT_EQ(
                latest_departure(town.router, town.built.from(0), town.built.to(1), timestamp(arrival - 60)),
                timestamp(14 * hour) - 1);
        }
    };
    require_arrival(17 * hour + 300, {incident(15 * hour, 17 * hour, 0)}, {});
    require_arrival(15 * hour + 1500, {incident(15 * hour, 17 * hour, 0.2)}, {});
    require_arrival(
        15 * hour + 1000, {},
        {{timestamp(15 * hour), timestamp(hour), 0, Unit::travel_time}, {{0, 1000, Direction::forward}}});
}

// The direct road takes 500 s under its roadworks, and closes as a slice of the profile ends.
TEST(Instants, AJumpAtTheEndOfASliceLeavesTheDetour) {
    Town town({day, false, 3, {{0, 1, 400}, {0, 2, 350}, {2, 1, 350}}});
    const std::array incidents{incident(0, day, 0.8), incident(12 * hour, 14 * hour, 0)};
    SetConditions conditions(town.router, incidents);
    EXPECT_NEAR(town.profile_at(1, 11 * hour, 12 * hour - 1), 500, 1e-3);
    for (const Seconds departure : {12 * hour, 12 * hour + 1, 13 * hour})
        EXPECT_NEAR(town.profile_at(1, 11 * hour, departure), 700, 1e-3);
}

// Two roads take no time from 09:00 on, so a vehicle that leaves at 09:00 sharp is there at 09:00.
TEST(Instants, ADeadlineAtTheStartOfALiveWindowMayUseIt) {
    Town town({day, false, 4, {{0, 1, 60}, {1, 2, 60}, {2, 3, 60}}});
    const Feed feed{{timestamp(9 * hour), timestamp(hour), 0, Unit::travel_time},
                    {{0, 0, Direction::forward}, {1, 0, Direction::forward}, {2, 0, Direction::forward}}};
    const SetConditions conditions(town.router, {}, feed);
    EXPECT_EQ(latest_departure(town.router, town.built.from(0), town.built.to(3), timestamp(9 * hour)),
              timestamp(9 * hour));
}

// The road has always been closed, and opens at 10:00. By the clock after 09:00, that is within its daily
// closure.
TEST(Instants, ArriveByTriesTheClockBeforeAChange) {
    const Built built({day, false, 2, {{0, 1, 600, {}, {{11 * hour, hour}}}}}, {});
    const TestClock clock(day, timestamp(9 * hour), hour);
    Router router(built.image, clock);
    const Incident works{0, Incident::always_before, timestamp(10 * hour), 0, Incident::both, 0};
    const SetConditions conditions(router, {&works, 1});
    const Timestamp deadline = timestamp(10.5 * hour);
    EXPECT_EQ(latest_departure(router, built.from(0), built.to(1), deadline), timestamp(9 * hour) - 1);
    const std::vector<Place> from(5, {built.from(0)});
    const std::vector<Place> to(5, {built.to(1)});
    matrix(router, {from, to, deadline, true, true},
           [](size_t, auto row) { EXPECT_EQ(row[0].value().departure, timestamp(9 * hour) - 1); });
}

// Slowed to a tenth, the road takes 3,000 s at 10:00 and 1,000 s at 10:10, when it closes. So a vehicle waits
// for that last moment, and one that drives half of the road waits for it too.
TEST(Instants, TheLastMomentBeforeAClosureIsWaitedFor) {
    Town town(
        {day,
         false,
         2,
         {{0, 1, 100, {{0, 300}, {10 * hour, 300}, {10 * hour + 600, 100}}, {{10 * hour + 600, hour}}}}});
    const std::array incidents{incident(0, day, 0.1)};
    const SetConditions conditions(town.router, incidents);
    Seeds half;
    add_seeds_on(town.built.image, 0, false, 0.5, 0, End::origin, half);
    EXPECT_NEAR(town.router.travel_time(town.built.from(0), town.built.to(1), timestamp(10 * hour)).value(),
                1600, 1e-3);
    EXPECT_NEAR(town.router.travel_time(half, town.built.to(1), timestamp(10 * hour)).value(), 1100, 1e-3);
}

// From 06:00 the road's time falls as fast as the clock runs, so a vehicle is predicted to wait until 07:00.
// By then it has closed for good.
TEST(Instants, AProfileEndsWhereAHopelessWaitStarts) {
    Town town({day, false, 2, {{0, 1, 600, {{0, 4200}, {6 * hour, 4200}, {7 * hour, 600}}}}});
    const Incident works{0, timestamp(7 * hour), Incident::always_after, 0, Incident::both, 0};
    const SetConditions conditions(town.router, {&works, 1});
    EXPECT_NEAR(town.profile_at(1, 5 * hour, 6 * hour - 1), 4200, 1e-3);
    EXPECT_EQ(town.profile_at(1, 5 * hour, 6 * hour), never);
    EXPECT_FALSE(town.router.travel_time(town.built.from(0), town.built.to(1), timestamp(6 * hour)));
}

// Profiles are worked out in slices, and here one of two equal routes closes just where a slice ends.
TEST(Instants, AClosureOnTheHourLeavesTheOtherRoute) {
    for (int closed = 0; closed < 4; ++closed)
        for (int from = 1; from < 24; ++from) {
            Model model{day, false, 4, {}};
            for (int v = 0; v < 4; ++v) {
                model.roads.push_back({v, (v + 1) % 4, 0});
                model.roads.push_back({(v + 1) % 4, v, 0});
            }
            model.roads[2 * closed].closures = {{from * hour, 45}};
            const Built built(model, BuildOptions::of(0.01));
            const TestClock clock(day, -timestamp(1e9), 0);
            Router router(built.image, clock);
            for (const ProfileRow row :
                 profile_rows(router.profile(built.from(closed), built.to((closed + 2) % 4)),
                              clock.spans(0, timestamp(day))))
                ASSERT_EQ(row.travel_time, 0) << closed << " from " << from;
        }
}

// A trip reaches its last road just as that closes, and an incident keeps it closed. The sum of its roads
// may fall short of that instant by a rounding, and still it does not get through.
TEST(Instants, ARoadThatIsReachedAsItClosesIsClosed) {
    check_property(300, [] {
        Model model{day, false, draw(4, 9), {}};
        const Timestamp departure = timestamp(draw(1, 40000));
        int tenths = 0;
        for (int v = 0; v + 2 < model.vertex_count; ++v) {
            const int cost = draw(1, 999);
            tenths += cost;
            model.roads.push_back({v, v + 1, cost / 10.0});
        }
        const Seconds closes = seconds(departure) + tenths / 10.0;
        const int last = model.vertex_count - 1;
        model.roads.push_back({last - 1, last, 60, {}, {{closes, hour}}});
        const Built built(model, BuildOptions::of(0.01));
        const TestClock clock(day, -timestamp(1e9), 0);
        Router router(built.image, clock);
        const Incident lasting{last - 1, timestamp(closes + 600), Incident::always_after,
                               0,        Incident::both,          0};
        const bool for_good = one_in(2);
        SetConditions conditions(router, {&lasting, for_good ? 1U : 0U});
        if (one_in(2)) conditions.ready(departure);

        const std::optional<Seconds> time = router.travel_time(built.from(0), built.to(last), departure);
        const Path* path = router.route(built.from(0), built.to(last), departure);
        require((path != nullptr) == time.has_value(), "only one of the trip and its route exists");
        require(time.has_value() != for_good, "reachability is wrong");
        if (!time) return;
        require_near(*time, tenths / 10.0 + hour + 60, 1e-3, "the trip's time");
        require_near(path->time_at(path->arrival), *time, 1e-3, "the route's time");
        const Vector<ViaLeg> tour_legs =
            via(router, std::array{built.vertex(0), built.vertex(last)}, departure, std::array{0.0, 0.0});
        require(tour_legs[0].roads.size() == model.roads.size(), "the tour lacks its roads");
        for (const RouteChange& route :
             route_changes(router, built.from(0), built.to(last), clock.spans(departure - 5, departure + 5)))
            require(!route.path || route.path->roads.size() == model.roads.size(), "a route lacks its roads");
    });
}

}  // namespace
}  // namespace tch::test
