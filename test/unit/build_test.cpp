// The build on awkward shapes, on several threads, and when it must stop.
#include <random>

#include "base/checkpoint.h"
#include "base/error.h"
#include "model.h"
#include "profile/profile.h"
#include "property.h"
#include "search/trip/search.h"

namespace tch::test {
namespace {

Model uneven_grid(int side) {
    Model model = grid(side, 0, {});
    std::mt19937 random(1);
    for (ModelRoad& road : model.roads) {
        road.cost = 30 + static_cast<double>(random() % 60);
        if (random() % 3 != 0) continue;
        for (int h = 0; h < 24; ++h)
            road.readings.push_back({h * hour, road.cost + static_cast<double>(random() % 40)});
    }
    return model;
}

Fault fault_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.fault;
    }
    ADD_FAILURE() << "no error";
    return Fault::corrupt;
}

TEST(Build, GivesTheSameBytesOnAnyNumberOfThreads) {
    const Model model = uneven_grid(45);
    const Built one(model, BuildOptions::of(0.01, true, 1));
    for (const unsigned threads : {2U, 5U})
        EXPECT_TRUE(Built(model, BuildOptions::of(0.01, true, threads)).bytes == one.bytes) << threads;
    ArrivalQuery<> query(one.image);
    for (int source = 0; source < model.vertex_count; source += 211) {
        const std::vector<double> expected = model.arrivals(source, source * 40.0);
        for (int target = 0; target < model.vertex_count; target += 7)
            ASSERT_NEAR(query.arrival(one.vertex(source), one.vertex(target), source * 40.0),
                        expected[target], 1e-3);
    }
}

// As vendors ship it: every road has its own speed for each quarter hour of the week, with sudden jams.
Model stepped_grid(int side) {
    Model model = grid(side, 0, {});
    model.period = week;
    model.speeds = true;
    std::mt19937 random(2);
    for (ModelRoad& road : model.roads) {
        road.cost = 10 + static_cast<double>(random() % 200);
        for (int step = 0; step < 672; ++step)
            road.readings.push_back(
                {step * 900.0, (random() % 20 == 0 ? 20 : 80 + static_cast<double>(random() % 21)) / 100});
    }
    return model;
}

TEST(Build, IsExactSmallAndRepeatableWithSteppedSpeedsOnEveryRoad) {
    const Model model = stepped_grid(9);
    const Built built(model, {});
    EXPECT_TRUE(Built(model, {.threads = 3}).bytes == built.bytes);
    EXPECT_LT(built.image.bound_words.size(),
              Built(model, BuildOptions::of(0.01)).image.bound_words.size() / 4);
#ifdef __x86_64__
    const bool had_avx2 = std::exchange(avx2_is_on(), false);
    EXPECT_TRUE(Built(model, {}).bytes == built.bytes);
    avx2_is_on() = had_avx2;
#endif
    ArrivalQuery<> query(built.image);
    for (int source = 0; source < model.vertex_count; source += 2) {
        const Seconds departure = source * 7433.0;
        const std::vector<double> expected = model.arrivals(source, departure);
        for (int target = 0; target < model.vertex_count; ++target)
            ASSERT_NEAR(query.arrival(built.vertex(source), built.vertex(target), departure),
                        expected[target], 1e-3);
        const int far = model.vertex_count - 1 - source;
        const Function profile = ProfileQuery(built.image, built.vertex(source), built.vertex(far))
                                     .profile({departure, departure + 2 * hour});
        for (int i = 0; i < 24; ++i)
            ASSERT_NEAR(evaluate(profile, departure + i * 293),
                        model.arrival(source, far, departure + i * 293), 1e-3);
    }
}

// All roads are slow at the same times, so every trip keeps its route. An arc's least time is still under the
// greatest of most other paths, and only their functions tell that it is beaten.
TEST(Build, KeepsFewArcsMoreThanWithoutTrafficThatChangesNoRoute) {
    Model model = stepped_grid(14);
    for (ModelRoad& road : model.roads) road.readings.clear();
    const auto high_arcs = [&](const BuildOptions& options) {
        const Built built(model, options);
        const Vertex count = built.image.vertex_count();
        return built.image.arc_count() - built.image.vertices[count - count / 10].first_arc;
    };
    const size_t without_traffic = high_arcs({});
    for (ModelRoad& road : model.roads)
        for (int step = 0; step < 168; ++step)
            road.readings.push_back({step * hour, 0.4 + std::abs(step - 84) / 140.0});
    const size_t by_ranges = high_arcs({.drops_beaten_arcs = false});
    EXPECT_GT(by_ranges, without_traffic);
    EXPECT_LT(high_arcs({}), (without_traffic + by_ranges) / 2);
}

TEST(Build, ReusesTheOrderOnlyForTheSameRoads) {
    Model model = uneven_grid(20);
    const Built first(model, BuildOptions::of(0.01));
    const auto rebuild = [&](bool damage) {
        EarlierOrder earlier{first.image.summary().topology, first.image.vertex_ids.unpack(), {}};
        if (damage) earlier.vertex_ids[0] = earlier.vertex_ids[1];
        EXPECT_TRUE(build_image(network_of(model), {}, &earlier) == Built(model, {}).bytes);
        return earlier.reused;
    };
    model.roads[0].cost += 100;
    model.roads[5].closures = {{0, day}};
    EXPECT_TRUE(rebuild(false));
    EXPECT_FALSE(rebuild(true));
    model.roads.push_back({0, 399, 10});
    EXPECT_FALSE(rebuild(false));
}

TEST(Build, LooserVariantsAreSmaller) {
    const Model model = uneven_grid(25);
    const auto size = [&](double epsilon, bool exact) {
        return Built(model, BuildOptions::of(epsilon, exact, 2)).bytes.size();
    };
    EXPECT_LT(3 * size(0.01, true), size(0, true));
    EXPECT_LT(size(never, true), size(0.01, true));
    EXPECT_LT(size(0.01, false), size(0.01, true));
}

// On gentle slopes the errors of a few arcs only add up: epsilon for shortcuts, and half for roads.
TEST(Build, InexactHierarchyIsCloseOnGentleTraffic) {
    const Model model = uneven_grid(25);
    const Built built(model, BuildOptions::of(0.01, false, 2));
    ArrivalQuery<> query(built.image);
    double worst = 0;
    for (int source = 0; source < model.vertex_count; source += 31) {
        const Seconds departure = source * 130.0;
        const std::vector<double> expected = model.arrivals(source, departure);
        for (int target = 0; target < model.vertex_count; ++target)
            if (target != source)
                worst = std::max(
                    worst, std::abs(query.arrival(built.vertex(source), built.vertex(target), departure) -
                                    expected[target]) /
                               (expected[target] - departure));
    }
    EXPECT_GT(worst, 1e-4);
    EXPECT_LT(worst, 0.015);
}

TEST(Build, ALongChainGivesAShallowTree) {
    Model model;
    model.vertex_count = 100'001;
    for (int v = 0; v < 100'000; ++v) model.roads.push_back({v, v + 1, 10});
    const Built built(model, BuildOptions::of(0.01, true, 2));
    for (const VertexRecord& vertex : built.image.vertices) ASSERT_LT(vertex.depth, 40);
    Search search(built.image);
    const Path* path = search.run(built.image, built.from(0), built.to(100'000), 0);
    ASSERT_NE(path, nullptr);
    EXPECT_EQ(path->steps.size(), 100'000);
    EXPECT_EQ(path->arrival, 1e6);
}

TEST(Build, AStarNeedsNoShortcuts) {
    Model model;
    model.vertex_count = 20'001;
    for (int v = 1; v <= 20'000; ++v) {
        model.roads.push_back({0, v, 10});
        model.roads.push_back({v, 0, 10});
    }
    const Built built(model, BuildOptions::of(0.01, true, 2));
    EXPECT_EQ(built.image.summary().shortcuts, 0);
    EXPECT_EQ(ArrivalQuery<>(built.image).arrival(built.vertex(1), built.vertex(20'000), 0), 20);
}

TEST(Build, RefusesAGraphWithoutSmallSeparators) {
    Model model;
    model.vertex_count = 12'000;
    std::mt19937 random(1);
    for (int i = 0; i < 4 * model.vertex_count; ++i)
        model.roads.push_back({static_cast<int>(random() % model.vertex_count),
                               static_cast<int>(random() % model.vertex_count), 10});
    const MemoryLimit limit(size_t{200} << 20U, "the test's limit");
    EXPECT_EQ(fault_of([&] { Built(model, BuildOptions::of(0.01, true, 2)); }), Fault::limit);
}

TEST(Build, StopsAtItsMemoryLimit) {
    const Model model = uneven_grid(25);
    for (size_t bytes = 1000; bytes < 4'000'000; bytes *= 2) {
        const MemoryLimit limit(bytes, "the test's limit");
        EXPECT_EQ(fault_of([&] { Built(model, BuildOptions::of(0.01, true, 3)); }), Fault::budget) << bytes;
    }
}

TEST(Build, StopsAtAnyCheckpoint) {
    static int left = 0;
    const Model model = uneven_grid(12);
    const CheckpointHook before = set_checkpoint_hook([] {
        if (--left == 0) throw Error(Fault::unsupported, "stopped");
    });
    int stops = 0;
    for (int at = 1;; at += 1 + at / 3, ++stops) {
        left = at;
        try {
            const Built built(model, BuildOptions::of(0.01, true, 2));
            EXPECT_GT(left, 0) << "a stop was swallowed";
            break;
        } catch (const Error& error) {
            EXPECT_STREQ(error.what(), "stopped");
        }
    }
    set_checkpoint_hook(before);
    EXPECT_GT(stops, 10);
}

}  // namespace
}  // namespace tch::test
