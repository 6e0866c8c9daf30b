// Matrices with enough rows to be swept: against single trips, in little memory, and on several threads.
#include "query/matrices.h"
#include "query/matrix.h"
#include "search/rows/lane_bounds.h"
#include "world.h"

namespace tch::test {
namespace {

Seeds draw_seeds(const World& w, End end) {
    if (one_in(2)) return end == End::origin ? w.from(w.draw_vertex()) : w.to(w.draw_vertex());
    const int edge = w.model.edge_of(draw(0, static_cast<int>(w.model.roads.size()) - 1));
    const double fraction = draw_from({0.25, 0.5, draw_real(0.01, 0.99)});
    Seeds seeds;
    for (const bool reverse : {false, true})
        add_seeds_on(w.built.image, edge, reverse, fraction, 0, end, seeds);
    return seeds;
}

// Junctions and points, some with a second choice and some off the network.
std::vector<Place> draw_places(const World& w, int count, End end) {
    std::vector<Place> places(count);
    for (Place& place : places)
        if (!one_in(20)) place = {draw_seeds(w, end), one_in(6) ? draw_seeds(w, end) : Seeds()};
    return places;
}

std::vector<Place> repeated(const std::vector<Place>& some, size_t count) {
    std::vector<Place> all(count);
    for (size_t i = 0; i < count; ++i) all[i] = some[i % some.size()];
    return all;
}

std::vector<Timestamp> draw_departures(const World& w, int count) {
    std::vector<Timestamp> departures{w.time};
    while (std::ssize(departures) < count)
        departures.push_back(draw_from({departures.back() + timestamp(1800), w.draw_near(-hour, 2 * hour),
                                        w.draw_near(0, 3 * day), w.time}));
    return departures;
}

TEST(Rows, AreTheSingleTrips) {
    check_property(300, [] {
        World w;
        const std::vector<Place> sources = draw_places(w, draw_from({6, 16, 17, 50}), End::origin);
        const std::vector<Place> targets = draw_places(w, draw_from({4, 7, 20}), End::destination);
        const Seconds within = draw_from({never, never, 0.0, 900.0, 3 * hour});
        const MatrixRequest request{
            sources, targets, w.time, one_in(3), true, one_in(3), {&within, within != never ? 1U : 0U}};
        const MemoryLimit limit(draw_from({size_t{1} << 30U, size_t{1} << 30U, size_t{16} << 20U}),
                                "the limit");
        size_t next = 0;
        matrix(w.router, request, [&](size_t i, std::span<const std::optional<TripTimes>> row) {
            require(i == next++ && row.size() == targets.size(), "the shape is wrong");
            for (size_t j = 0; j < row.size(); ++j) {
                const auto [single, by_fallback] =
                    between_places(sources[i], targets[j], [&](const Seeds& from, const Seeds& to) {
                        return trip(w.router, from, to, w.time, request.arrive_by);
                    });
                if (!row[j] && single && single->travel_time > within) continue;
                require(row[j].has_value() == single.has_value(),
                        concat("reachability is wrong in ", i, ", ", j));
                if (!single) continue;
                require(row[j]->by_fallback == by_fallback, "it takes the other choice");
                require_near(seconds(row[j]->departure), seconds(single->departure), 1e-3, "a departure");
                // Arrive-by, another route may close within the last microsecond: see require_cell().
                if (!request.arrive_by)
                    require_near(row[j]->travel_time, single->travel_time, 1e-3, "a cell");
            }
        });
        require(next == sources.size(), "rows are missing");
    });
}

TEST(Rows, OfManyDeparturesAreTheSingleTrips) {
    check_property(200, [] {
        World w;
        const std::vector<Place> sources = draw_places(w, draw_from({1, 3, 9}), End::origin);
        const std::vector<Place> targets = draw_places(w, draw_from({0, 1, 5, 12}), End::destination);
        const std::vector<Timestamp> departures = draw_departures(w, draw_from({1, 6, 25}));
        w.threads = draw(1, 3);
        size_t next = 0;
        matrices(w.router, sources, targets, departures,
                 [&](size_t k, size_t i, std::span<const RoughTime> row) {
                     require(k * sources.size() + i == next++ && row.size() == targets.size(),
                             "the shape is wrong");
                     for (size_t j = 0; j < row.size(); ++j) {
                         const std::optional<TripTimes> single =
                             w.router.trip_between(sources[i], targets[j], departures[k]);
                         require(static_cast<bool>(row[j]) == single.has_value(), "reachability is wrong");
                         if (single)
                             require_near(row[j].seconds, single->travel_time,
                                          1e-3 + 1e-7 * single->travel_time, "a cell");
                     }
                 });
        require(next == departures.size() * sources.size(), "rows are missing");
    });
}

#ifdef __x86_64__
TEST(Rows, HaveTheSameBitsWithAnyInstructions) {
    check_property(60, [] {
        World w;
        const std::vector<Place> sources = draw_places(w, 20, End::origin);
        const std::vector<Place> targets = draw_places(w, 7, End::destination);
        const auto times_with = [&](bool avx2, bool avx512) {
            const bool had_avx2 = std::exchange(avx2_is_on(), avx2 && avx2_is_on());
            const bool had_avx512 = std::exchange(avx512_is_on(), avx512 && avx512_is_on());
            std::vector<Seconds> times;
            matrix(w.router, {sources, targets, w.time, false, false},
                   [&](size_t /*source*/, std::span<const std::optional<TripTimes>> row) {
                       for (const std::optional<TripTimes>& trip : row)
                           times.push_back(trip ? trip->travel_time : never);
                   });
            avx2_is_on() = had_avx2;
            avx512_is_on() = had_avx512;
            return times;
        };
        const std::vector<Seconds> plain = times_with(false, false);
        require(times_with(true, false) == plain && times_with(true, true) == plain, "they differ");
    });
}
#endif

TEST(Threads, GiveTheSameBitsInAMatrix) {
    check_property(4, [] {
        World w;
        const bool arrive_by = one_in(3);
        // Just enough for two jobs.
        const std::vector<Place> sources = repeated(draw_places(w, 30, End::origin), arrive_by ? 512 : 1030);
        const std::vector<Place> targets =
            repeated(draw_places(w, 30, End::destination), arrive_by ? 1030 : 512);
        const MatrixRequest request{sources, targets, w.time + 1, arrive_by, false};
        const auto sum_on = [&](unsigned threads) {
            w.threads = threads;
            uint64_t sum = 0;
            matrix(w.router, request, [&](size_t /*source*/, std::span<const std::optional<TripTimes>> row) {
                for (const std::optional<TripTimes>& trip : row)
                    sum = sum * 1'000'003 +
                          (trip ? std::bit_cast<uint64_t>(trip->travel_time) + trip->departure : 1);
            });
            return sum;
        };
        require(sum_on(1) == sum_on(3), "they differ");
    });
}

}  // namespace
}  // namespace tch::test
