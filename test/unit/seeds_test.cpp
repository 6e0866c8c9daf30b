// Trips that start and end part-way along edges, with and without live speeds
// and incidents, against Dijkstra.
#include "query/matrix.h"
#include "world.h"

namespace tch::test {
namespace {

struct Spot {
    int edge;
    double fraction;
};

Seeds seeds_on(const Image& image, int edge, double fraction, End end) {
    Seeds seeds;
    for (const bool reverse : {false, true}) add_seeds_on(image, edge, reverse, fraction, 0, end, seeds);
    return seeds;
}

// The wait in full, and a share of the driving. The wait ends at the last time with the same arrival.
double drive_part(const Model& model, const ModelRoad& road, double share, double time) {
    const double whole = time == never ? never : model.cross(road, time);
    if (whole == never) return never;
    Window entry{time, whole};
    for (int i = 0; i < 50; ++i) {
        const double middle = (entry.from + entry.to) / 2;
        (model.cross(road, middle) <= whole + 1e-8 ? entry.from : entry.to) = middle;
    }
    return entry.from + share * (whole - entry.from);
}

double expected_arrival(const Model& model, Spot from, Spot to, double time) {
    // The share of a road that lies before a spot.
    const auto before = [&](int road, Spot spot) {
        return model.roads[road].reverse ? 1 - spot.fraction : spot.fraction;
    };
    std::vector<std::pair<int, double>> leaving;
    double best = never;
    for (const int road : model.roads_of(from.edge)) {
        leaving.emplace_back(road, drive_part(model, model.roads[road], 1 - before(road, from), time));
        if (from.edge == to.edge && before(road, to) > before(road, from))
            best = drive_part(model, model.roads[road], before(road, to) - before(road, from), time);
    }
    const Model::Times times = model.search(leaving);
    for (const int road : model.roads_of(to.edge))
        best =
            std::min(best, drive_part(model, model.roads[road], before(road, to), times.before_road[road]));
    return best;
}

TEST(Seeds, TripsProfilesAndMatricesAgreeWithDijkstra) {
    check_property(900, [] {
        World w;
        const auto draw_spot = [&] {
            return Spot{w.model.edge_of(draw(0, static_cast<int>(w.model.roads.size()) - 1)),
                        draw_real(0.01, 0.99)};
        };
        const Spot from = draw_spot();
        const Spot to = draw_spot();
        if (from.edge == to.edge && from.fraction == to.fraction) return;
        const std::vector sources(20, seeds_on(w.built.image, from.edge, from.fraction, End::origin));
        const std::vector targets(20, seeds_on(w.built.image, to.edge, to.fraction, End::destination));
        const auto require_trip = [&](const char* what, TripTimes times) {
            // A departure that was searched for lies just before a jump, where drive_part() cannot tell the
            // sides apart.
            const double earlier = std::min(w.model.leeway().from, times.departure == w.time ? 0 : -1e-7);
            const double start = w.local(times.departure);
            require_between(
                expected_arrival(w.model_at(times.departure), from, to, start + earlier) - 1e-3,
                start + times.travel_time,
                expected_arrival(w.model_at(times.departure), from, to, start + w.model.leeway().to) + 1e-3,
                concat(what, " from edge ", from.edge, " at ", from.fraction, " to edge ", to.edge, " at ",
                       to.fraction, ", leaving at ", times.departure)
                    .c_str());
        };
        require_trip("a trip",
                     {w.time, w.router.travel_time(sources[0], targets[0], w.time).value_or(never)});
        if (const Path* path = w.router.route(sources[0], targets[0], w.time)) {
            require_trip("a route", {w.time, path->time_at(path->arrival)});
            const Step first = path->steps.front();
            const Step last = path->steps.back();
            const auto fraction = [&](RoadId road, double share) {
                return w.built.image.is_reverse(road) ? 1 - share : share;
            };
            require(w.built.image.road_edges[first.road] == from.edge &&
                        w.built.image.road_edges[last.road] == to.edge,
                    "the path has other ends");
            require_near(fraction(first.road, first.from), from.fraction, 1e-12, "where the path starts");
            require_near(fraction(last.road, last.from + last.share), to.fraction, 1e-12,
                         "where the path ends");
        }

        const Vector<ProfileRow> rows = profile_rows(w.router.profile(sources[0], targets[0]),
                                                     w.clock.spans(w.time, w.time + timestamp(3 * hour)));
        for (size_t i = 0; i < rows.size(); i += 1 + rows.size() / 3)
            require_trip("a profile", {rows[i].departure, rows[i].travel_time});

        const bool arrive_by = one_in(2);
        const std::optional<TripTimes> single = trip(w.router, sources[0], targets[0], w.time, arrive_by);
        if (single && arrive_by) {
            require_trip("arrive-by", *single);
            const Timestamp later = single->departure + 1000;
            require(seconds(later) + w.router.travel_time(sources[0], targets[0], later).value_or(never) >
                        seconds(w.time),
                    "a later departure is on time");
        }
        matrix(w.router, {places_of(sources), places_of(targets), w.time, arrive_by, true},
               [&](size_t i, std::span<const std::optional<TripTimes>> row) {
                   require(row[i].has_value() == single.has_value(), "reachability is wrong");
                   if (single)
                       require_near(seconds(row[i]->departure), seconds(single->departure), 1e-3,
                                    "departure");
                   if (single && i % 19 == 0) require_trip("a cell", *row[i]);
               });
    });
}

// Several seeds at each end, which need not lie on one branch.
TEST(Seeds, TheProfileFollowsTheTripsAndHasTheBestDeparture) {
    check_property(900, [] {
        World w;
        const auto draw_place = [&](End end) {
            Seeds all;
            for (int count = draw_from({1, 1, 2}); count > 0; --count) {
                const int edge = w.model.edge_of(draw(0, static_cast<int>(w.model.roads.size()) - 1));
                const Seeds more =
                    one_in(4) ? (end == End::origin ? w.from(w.draw_vertex()) : w.to(w.draw_vertex()))
                              : seeds_on(w.built.image, edge, draw_real(0.01, 0.99), end);
                all.insert(all.end(), more.begin(), more.end());
            }
            return all;
        };
        const Seeds from = draw_place(End::origin);
        const Seeds to = draw_place(End::destination);
        const Vector<ClockSpan> spans =
            w.clock.spans(w.time, w.time + timestamp(draw_from({3 * hour, day, 0.0, 1.2 * day})));
        const Vector<ProfileRow> rows = profile_rows(w.router.profile(from, to), spans);
        const auto trip_at = [&](Timestamp at) { return w.router.travel_time(from, to, at).value_or(never); };
        require(rows.empty() == (trip_at(w.time) == never), "reachability is wrong");
        for (int k = 0; k < 20 && rows.size() > 1; ++k) {
            const auto i = static_cast<size_t>(draw(1, static_cast<int>(rows.size()) - 1));
            const ProfileRow a = rows[i - 1];
            const ProfileRow b = rows[i];
            if (b.departure - a.departure < 1000 || b.travel_time == never) continue;
            const Timestamp middle = (a.departure + b.departure) / 2;
            const double share = seconds(middle - a.departure) / seconds(b.departure - a.departure);
            require_near(std::lerp(a.travel_time, b.travel_time, share), trip_at(middle), 1e-3,
                         "the profile");
        }
        const std::optional<ProfileRow> best = w.router.best_departure(from, to, spans);
        require(best.has_value() != rows.empty(), "the best departure is missing, or has no route");
        if (!best) return;
        require_near(best->travel_time, quickest(rows).travel_time, 1e-3, "the least time");
        require_near(best->travel_time, trip_at(best->departure), 1e-3, "the time of the best departure");
        for (const ProfileRow row : rows)
            require(row.departure >= best->departure - 1000 || row.travel_time > best->travel_time + margin,
                    "an earlier departure is as quick");
    });
}

TEST(Seeds, AJammedRoadThatIsClosedIsWaitedForInFull) {
    const Model model{day, false, 2, {{0, 1, 100, {}, {{0, 10 * hour}}}}};
    const Built built(model, BuildOptions::of(0.01));
    const TestClock clock(day, -timestamp(1e9), 0);
    Router router(built.image, clock);
    for (const double factor : {0.9, 0.5, 0.1, 0.001}) {
        const Incident jam{0, Incident::always_before, Incident::always_after, factor, Incident::both, 0};
        const SetConditions conditions(router, {&jam, 1});
        // Nine hours' wait, then half the road.
        EXPECT_NEAR(
            router.travel_time(seeds_on(built.image, 0, 0.5, End::origin), built.to(1), timestamp(hour))
                .value(),
            9 * hour + 50 / factor, 1e-3)
            << factor;
    }
}

// The jam makes the road take 6,000 s until 10:00. From 08:30 on it is no slower to wait for its end, and a
// closure before it lets a vehicle come at that very instant.
TEST(Seeds, AWaitThatStartsAsTheRoadIsReachedCountsInEveryQuery) {
    const Model model{day, false, 3, {{0, 1, 299.7, {}, {{6 * hour, 2.5 * hour - 299.7}}}, {1, 2, 600}}};
    const Built built(model, {});
    const TestClock clock(day, -timestamp(1e9), 0);
    Router router(built.image, clock);
    const Incident jam{1, Incident::always_before, timestamp(10 * hour), 0.1, Incident::both, 0};
    SetConditions conditions(router, {&jam, 1});
    const std::vector<Place> from(5, {built.from(0)});
    const std::vector<Place> to(5, {seeds_on(built.image, 1, 0.01, End::destination)});
    for (const bool loaded : {false, true}) {
        if (loaded) conditions.ready(timestamp(7 * hour));
        EXPECT_NEAR(router.travel_time(from[0].seeds, to[0].seeds, timestamp(7 * hour)).value(), 3 * hour + 6,
                    1e-3);
        EXPECT_EQ(latest_departure(router, from[0].seeds, to[0].seeds, timestamp(9 * hour)),
                  timestamp(6 * hour) - 1);
        matrix(router, {from, to, timestamp(7 * hour), false, true},
               [](size_t, auto row) { EXPECT_NEAR(row[0].value().travel_time, 3 * hour + 6, 1e-3); });
        for (const ProfileRow row : profile_rows(router.profile(from[0].seeds, to[0].seeds),
                                                 clock.spans(timestamp(7 * hour), timestamp(8 * hour))))
            EXPECT_NEAR(seconds(row.departure) + row.travel_time, 10 * hour + 6, 1e-3);
    }
}

// Rounding at the period's end can leave a step in the wait, which must not end it.
TEST(Seeds, AWaitGoesOnAcrossMidnight) {
    check_property(200, [] {
        const Reading closure{draw_real(22 * hour, 23.9 * hour), draw_real(12 * hour, 15 * hour)};
        const Built built({day, false, 2, {{0, 1, draw_real(60, 90), {}, {closure}}}},
                          BuildOptions::of(0.01));
        const TestClock clock(day, -timestamp(1e9), 0);
        Router router(built.image, clock);
        const auto departure = latest_departure(
            router, built.from(0), seeds_on(built.image, 0, 0.5, End::destination), timestamp(9 * hour));
        require_near(seconds(departure.value()), closure.time - day, 1e-3,
                     "the last moment before the closure");
    });
}

}  // namespace
}  // namespace tch::test
