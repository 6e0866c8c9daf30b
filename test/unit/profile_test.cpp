// Profiles, against plain Dijkstra at and between their corners.
#include "profile/profile.h"
#include "drawn_function.h"
#include "model.h"
#include "profile/profile_rows.h"
#include "query/inspect/baselines.h"
#include "search/trip/search.h"

namespace tch::test {
namespace {

Window draw_window(const Built& built, Seconds start) {
    const Seconds period = built.image.period();
    if (one_in(3)) return {0, period};
    return {start, start + draw_from({0.0, 600.0, 2 * hour, period - 1})};
}

TEST(Profile, EqualsDijkstraAtEveryEpsilon) {
    check_property(400, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        for (int i = 0; i < 4; ++i) {
            const Trip trip = draw_trip(model);
            ProfileQuery query(built.image, built.vertex(trip.source), built.vertex(trip.target));
            require(query.has_route() == (model.arrival(trip.source, trip.target, 0) != never),
                    "reachability is wrong");
            if (!query.has_route()) continue;
            const Window window = draw_window(built, trip.departure);
            const Function f = query.profile(window);
            require_fifo(f);
            require(f.front().departure == window.from && f.back().departure == window.to,
                    "the ends are wrong");
            for (int k = 0; k < 10; ++k) {
                const Point corner = f[draw(0, static_cast<int>(f.size()) - 1)];
                require_exact(model, trip.source, trip.target, corner.departure, corner.arrival);
                const Seconds time = std::min(window.to, draw_real(window.from, window.to));
                require_exact(model, trip.source, trip.target, time, evaluate(f, time));
            }
        }
    });
}

TEST(Profile, EqualsPlainProfileSearchByEveryMethod) {
    check_property(250, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        const Trip trip = draw_trip(model);
        const Window window = draw_window(built, trip.departure);
        Counters counters;
        const Function plain =
            plain_profile_search(built.image, built.vertex(trip.source), built.vertex(trip.target),
                                 {window.from - 1, window.to + 1}, counters);
        ProfileQuery query(built.image, built.vertex(trip.source), built.vertex(trip.target));
        require(query.has_route() != plain.empty(), "reachability is wrong");
        if (plain.empty()) return;
        for (const Function& f :
             {query.profile(window), query.by_contraction(window, true),
              corridor_profile_search(query, window), hierarchy_profile_search(built.image, query, window)}) {
            for (const Seconds time : probes(f, plain))
                require_between(evaluate(plain, time - 1e-6) - 1e-3, evaluate(f, time),
                                evaluate(plain, time + 1e-6) + 1e-3, "arrival");
        }
    });
}

TEST(Profile, InexactStaysWithinEpsilonOrASecond) {
    check_property(400, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        const double epsilon = built.image.summary().epsilon;
        const Trip trip = draw_trip(model);
        ProfileQuery query(built.image, built.vertex(trip.source), built.vertex(trip.target));
        if (!query.has_route()) return;
        const Window window = draw_window(built, trip.departure);
        const Function rough = query.profile(window, Fidelity::estimate);
        const Function exact = query.profile({window.from - 1, window.to + 1});
        require_fifo(rough);
        require(rough.front().departure == window.from && rough.back().departure == window.to,
                "the ends are wrong");
        const auto allowed = [&](Seconds time) {
            return std::max(1.0, std::min(epsilon, 1.0) * (evaluate(exact, time) - time)) + 1e-3;
        };
        for (const Seconds time : probes(rough, exact))
            require_between(evaluate(exact, time - 1e-6) - allowed(time - 1e-6), evaluate(rough, time),
                            evaluate(exact, time + 1e-6) + allowed(time + 1e-6), "arrival");
    });
}

// Nothing bounds its error at a jump, so there it must only find the same routes, and answer.
TEST(Profile, InexactHierarchyAnswersWhereverThereIsARoute) {
    check_property(300, [] {
        const Model model = draw_model();
        const Built built(model, BuildOptions::of(draw_from({0.01, 0.001, 0.1, 1.0}), false));
        const Trip trip = draw_trip(model);
        const Vertex source = built.vertex(trip.source);
        const Vertex target = built.vertex(trip.target);
        const bool reachable = model.arrival(trip.source, trip.target, 0) != never;
        const Seconds arrival = ArrivalQuery<>(built.image).arrival(source, target, trip.departure);
        require((arrival != never) == reachable && arrival >= trip.departure, "the arrival is wrong");
        require((Search(built.image).run(built.image, {{source}}, {{target}}, trip.departure) != nullptr) ==
                    reachable,
                "the route is wrong");
        ProfileQuery query(built.image, source, target);
        if (reachable) require_fifo(query.profile(draw_window(built, trip.departure)));
    });
}

TEST(Profile, RowsFollowDijkstraAndNoneIsCollinear) {
    check_property(400, [] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        const Trip trip = draw_trip(model);
        ProfileQuery query(built.image, built.vertex(trip.source), built.vertex(trip.target));
        if (!query.has_route()) return;
        const auto micros = [](Seconds time) { return static_cast<Microseconds>(time * one_second); };
        const Microseconds first = micros(trip.departure);
        const ClockSpan span{first, first + micros(draw_from({0.0, 2 * hour, day, 2.5 * model.period})),
                             first % micros(built.image.period())};
        const Vector<ProfileRow> rows = profile_rows(
            {built.image.period(), true, [&](Window part, Timestamp) { return query.profile(part); }},
            {&span, 1});
        require(rows.front().departure == span.first && rows.back().departure == span.last,
                "the ends are wrong");

        const auto between = [](ProfileRow a, ProfileRow b, Microseconds time) {
            return a.travel_time + (b.travel_time - a.travel_time) * static_cast<double>(time - a.departure) /
                                       static_cast<double>(b.departure - a.departure);
        };
        for (size_t i = 1; i < rows.size(); ++i) {
            require(rows[i - 1].departure < rows[i].departure, "the rows are out of order");
            if (i + 1 < rows.size())
                require(std::abs(between(rows[i - 1], rows[i + 1], rows[i].departure) - rows[i].travel_time) >
                            1e-6,
                        "a row is collinear");
        }
        for (int k = 0; k < 30 && rows.size() > 1; ++k) {
            const auto i = static_cast<size_t>(draw(1, static_cast<int>(rows.size()) - 1));
            const double share = draw_from({0.0, 1.0, 0.5, 0.01, 0.99});
            const Microseconds time =
                rows[i - 1].departure +
                std::llround(share * static_cast<double>(rows[i].departure - rows[i - 1].departure));
            const Seconds departure = static_cast<double>(time) / one_second;
            require_exact(model, trip.source, trip.target, departure,
                          departure + between(rows[i - 1], rows[i], time));
        }
    });
}

// The route that is best at free flow then often waits for hours, so others must set the search's limit.
TEST(Profile, GoesRoundClosuresThatStartAndEndInItsWindow) {
    check_property(40, [] {
        Model model = varied_grid(8);
        for (ModelRoad& road : model.roads)
            if (one_in(5)) road.closures = {{draw(24, 40) * 900.0, draw(2, 12) * 900.0}};
        const Built built(model, draw_options());
        const Trip trip = draw_trip(model);
        const Window window{6 * hour, 12 * hour};
        const Function f =
            ProfileQuery(built.image, built.vertex(trip.source), built.vertex(trip.target)).profile(window);
        for (int i = 0; i < 60; ++i) {
            const Seconds time = draw_real(window.from, window.to);
            require_exact(model, trip.source, trip.target, time, evaluate(f, time));
        }
    });
}

TEST(Profile, TiesOnAGridStayExact) {
    const Model model = grid(25, 600, {{0, 600}, {7 * hour, 600}, {8 * hour, 2400}, {9 * hour, 600}});
    const Built built(model, BuildOptions::of(0.01, true, 2));
    const Function f = ProfileQuery(built.image, built.vertex(0), built.vertex(624)).profile({0, day});
    for (int i = 0; i < 48; ++i)
        EXPECT_NEAR(evaluate(f, i * 1800.0), model.arrival(0, 624, i * 1800.0), 1e-3);
}

}  // namespace
}  // namespace tch::test
