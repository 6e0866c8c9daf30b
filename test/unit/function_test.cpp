// The operations on travel-time functions, against their definitions point by point.
#include "ttf/function.h"

#include "drawn_function.h"
#include "property.h"
#include "ttf/simplify.h"

namespace tch::test {
namespace {

Function draw_part(const Function& periodic) {
    const Seconds from = draw_real(-day, 2 * day);
    Function part;
    unroll(periodic, day, {from, from + draw_real(0, 2 * day)}, part);
    return part;
}

// Beside a jump, either side's value will do.
template <class Expected>
void require_follows(const Function& f, Window window, Expected expected) {
    require_fifo(f);
    for (int i = 0; i < 50; ++i) {
        const Seconds time = draw_real(window.from, window.to);
        require_between(expected(time - 1e-6) - 1e-6, evaluate(f, time), expected(time + 1e-6) + 1e-6,
                        "value");
    }
}

TEST(Function, WaitsBeforeItsStartAndHasNoRouteAfterItsEnd) {
    const Function f{{10, 20}, {30, 60}, {30, 100}, {40, 100}};
    EXPECT_EQ(evaluate(f, 0), 20);
    EXPECT_EQ(evaluate(f, 20), 40);
    EXPECT_EQ(evaluate(f, 30), 100);
    EXPECT_EQ(evaluate(f, 40), 100);
    EXPECT_EQ(evaluate(f, 41), never);
}

TEST(Function, UnrollRepeatsThePeriod) {
    check_property(300, [] {
        const Function f = draw_function();
        const Function part = draw_part(f);
        require_follows(part, departures(part), [&](Seconds time) {
            const Seconds laps = std::floor(time / day) * day;
            return laps + evaluate(f, time - laps);
        });
    });
}

TEST(Function, LinkIsComposition) {
    check_property(500, [] {
        const Function first = draw_part(draw_function());
        const Function second = draw_part(draw_function());
        Function linked;
        link(first, second, linked);
        require_follows(linked, {-day, 4 * day},
                        [&](Seconds time) { return evaluate(second, evaluate(first, time)); });
    });
}

TEST(Function, MinimumIsPointwise) {
    check_property(500, [] {
        const Function f = draw_part(draw_function());
        const Function g = one_in(10) ? f : draw_part(draw_function());
        Function least;
        minimum(f, g, least);
        require_follows(least, {-day, 4 * day},
                        [&](Seconds time) { return std::min(evaluate(f, time), evaluate(g, time)); });
    });
}

TEST(Function, MinimumKeepsTheLowerEndWhenTheOtherEndsInAJump) {
    const Function low{{0, 10}, {100, 110}};
    const Function high{{0, 50}, {100, 150}, {100, 151}};
    Function least;
    minimum(low, high, least);
    EXPECT_EQ(least, low);
    minimum(high, low, least);
    EXPECT_EQ(least, low);
}

TEST(Function, FindEarlierFindsTheWindows) {
    check_property(300, [] {
        const Function f = draw_function();
        const Function g = draw_function();
        Vector<Window> windows;
        find_earlier(f, g, 0, windows);
        for (int i = 0; i < 50; ++i) {
            const Seconds time = draw_real(1, day - 1);
            const Seconds lead = evaluate(g, time) - evaluate(f, time);
            const bool inside = std::any_of(windows.begin(), windows.end(),
                                            [&](Window w) { return w.from <= time && time <= w.to; });
            require(std::abs(lead) < 1e-6 || inside == (lead > 0), "a window is wrong");
        }
    });
}

TEST(Function, RepairWaitsAcrossMidnight) {
    // An hour at 23:50 and a minute at 00:00: from 23:00 on, waiting for midnight arrives at 00:01.
    Function f{{0, 60}, {22 * hour, 22 * hour + 60}, {day - 600, day + 3000}, {day, day + 60}};
    EXPECT_TRUE(repair_by_waiting(f, day));
    EXPECT_NEAR(evaluate(f, day - 600), day + 60, 1e-9);
    EXPECT_NEAR(evaluate(f, 12 * hour), 12 * hour + 60, 1e-9);
    EXPECT_FALSE(repair_by_waiting(f, day));
}

TEST(Simplify, StaysOnItsSideWithinTheTolerance) {
    check_property(500, [] {
        const Function f = draw_function();
        const Seconds tolerance = draw_from({0.01, 5.0, 500.0});
        for (const Side side : {Side::lower, Side::upper}) {
            Function simple;
            simplify(f, side, tolerance, simple);
            require_fifo(simple);
            require(simple.size() <= f.size(), "it grew");
            for (const Seconds time : probes(f, simple)) {
                const Seconds off =
                    (evaluate(simple, time) - evaluate(f, time)) * (side == Side::lower ? -1 : 1);
                require_between(-1e-6, off, tolerance + 1e-6, "distance");
            }
        }
    });
}

}  // namespace
}  // namespace tch::test
