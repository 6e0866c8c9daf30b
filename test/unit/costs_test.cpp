// Lengths and extra costs in matrices, the nearest few and the cheapest route, against brute force.
#include <map>
#include <set>

#include "query/matrix.h"
#include "query/nearest.h"
#include "query/routes/cheapest.h"
#include "world.h"

namespace tch::test {
namespace {

// Tries every route without a loop that is as early as can be at each of its roads.
class QuickestRoutes {
  public:
    QuickestRoutes(const Model& model, int source, int target, double departure)
        : model_(model), source_(source) {
        const Model::Times best = model.search({}, source, departure);
        for (int by = -1; by < model.state_count(); ++by) {
            if (by >= 0 && best.before_state[by] == never) continue;
            const int vertex = by < 0 ? source : model.road_in(by).head;
            const double time = by < 0 ? departure : model.cross(model.road_in(by), best.before_state[by]);
            if (vertex == target && time <= best.at_vertex[vertex] + 1e-3) ends_.insert(by);
            for (int i = 0; i < model.state_count(); ++i)
                if (model.road_in(i).tail == vertex && model.enter(by, i, time) < best.before_state[i] + 1e-3)
                    onward_[by].push_back(i);
        }
    }

    bool have(Amounts sums) {
        return from(-1, std::llround(10 * sums.metres()), std::llround(10 * sums.extra_cost()));
    }

  private:
    // The sums that are left, in tenths.
    bool from(int by, int64_t length, int64_t extra) {
        // Under restrictions a route may have to pass a junction twice, but never a road.
        const int state = !model_.turns.empty() || model_.has_visitors() ? by
                          : by < 0                                       ? source_
                                                                         : model_.road_in(by).head;
        if (length < 0 || extra < 0 || passed_.contains(state) || !tried_.emplace(by, length, extra).second)
            return false;
        if (ends_.contains(by) && length == 0 && extra == 0) return true;
        passed_.insert(state);
        for (const int i : onward_[by])
            if (from(i, length - std::llround(10 * model_.road_in(i).length),
                     extra - std::llround(10 * model_.road_in(i).extra)))
                return true;
        passed_.erase(state);
        return false;
    }

    const Model& model_;
    int source_;
    std::map<int, std::vector<int>> onward_;  // from a state, or from -1 at the source
    std::set<int> ends_;
    std::set<int> passed_;
    std::set<std::tuple<int, int64_t, int64_t>> tried_;
};

TEST(CostMatrix, HasTheSumsOfAQuickestRoute) {
    check_property(600, [] {
        // Among more vertices, routes that tie are too many to try.
        Model model = World::draw_network(one_in(3));
        while (model.vertex_count > 12) model = World::draw_network(one_in(3));
        // Without ties it may be larger.
        if (one_in(10)) model = varied_grid(9);
        for (ModelRoad& road : model.roads)
            road.length = road.length > 0 ? road.length : std::round(road.cost * 100);
        World w(model);
        const auto draw_ends = [&] {
            std::vector<int> drawn(draw(1, draw_from({6, 30})));
            for (int& v : drawn) v = w.draw_vertex();
            return drawn;
        };
        const std::vector<int> sources = draw_ends();
        const std::vector<int> targets = draw_ends();
        std::vector<Seeds> starts;
        std::vector<Seeds> ends;
        std::ranges::transform(sources, std::back_inserter(starts), [&](int v) { return w.from(v); });
        std::ranges::transform(targets, std::back_inserter(ends), [&](int v) { return w.to(v); });
        const bool arrive_by = one_in(2);
        matrix(w.router, {places_of(starts), places_of(ends), w.time, arrive_by, true, true},
               [&](size_t i, std::span<const std::optional<TripTimes>> row) {
                   for (size_t j = 0; j < row.size(); ++j) {
                       const std::optional<TripTimes> single =
                           trip(w.router, starts[i], ends[j], w.time, arrive_by);
                       require(row[j].has_value() == single.has_value(), "reachability is wrong");
                       if (!single) continue;
                       require(row[j]->departure == single->departure,
                               "the departure is not the single query's");
                       if (j == i) w.require_cell(sources[i], targets[j], *row[j], arrive_by);
                       const Amounts sums = row[j]->amounts;
                       const World::Drive driven =
                           w.drive(*w.router.route(starts[i], ends[j], single->departure), single->departure);
                       const auto quickest_has_them = [&](Seconds later) {
                           return QuickestRoutes(w.model_at(single->departure), sources[i], targets[j],
                                                 w.local(single->departure) + later)
                               .have(sums);
                       };
                       require((std::abs(driven.length - sums.metres()) < 1e-6 &&
                                std::abs(driven.extra - sums.extra_cost()) < 1e-6) ||
                                   quickest_has_them(0) ||
                                   (arrive_by && w.model.busy_hour && quickest_has_them(1e-6)),
                               "no quickest route has these sums");
                   }
               });
    });
}

TEST(Nearest, AreTheFirstOfAllCandidates) {
    check_property(600, [] {
        World w;
        const int target = w.draw_vertex();
        const bool inbound = one_in(2);
        const auto count = static_cast<size_t>(draw_from({1, 2, 3, 50}));
        std::vector<int> vertices(draw(0, 30));
        Vector<Place> candidates;
        std::vector<Seconds> expected;
        for (int& v : vertices) {
            v = one_in(10) ? -1 : w.draw_vertex();
            candidates.push_back({v < 0 ? Seeds() : inbound ? w.from(v) : w.to(v)});
            const auto [source, end] = inbound ? std::pair(v, target) : std::pair(target, v);
            if (v >= 0 && w.possible(source, end, w.time))
                expected.push_back(w.expected(source, end, w.time).to);
        }
        std::ranges::sort(expected);
        const Place place{inbound ? w.to(target) : w.from(target)};
        const Vector<Near> found = nearest(w.router, {place, count, w.time, inbound}, candidates);
        require(found.size() == std::min(count, expected.size()), "there are too few or too many");
        for (size_t i = 0; i < found.size(); ++i) {
            const int v = vertices.at(found[i].position);
            w.require_trip(inbound ? v : target, inbound ? target : v, {w.time, found[i].travel_time});
            require(found[i].travel_time <= expected[i], "a nearer one was passed over");
            require(i == 0 || found[i - 1] < found[i], "they are out of order");
        }
    });
}

// The earliest arrival for each sum in tenths, up to that of a quickest route: a search for each in turn.
std::map<int64_t, double> arrivals_by_sum(const Model& model, int source, int target, double departure) {
    const double quickest = model.arrival(source, target, departure);
    std::map<int64_t, double> arrivals;
    std::set<std::tuple<int64_t, double, int>> open{{0, departure, -1}};  // sum, time, the state just left
    std::set<std::pair<int64_t, int>> seen;
    while (!open.empty() && quickest != never) {
        const auto [sum, time, by] = open.extract(open.begin()).value();
        if (!seen.emplace(sum, by).second) continue;
        const int vertex = by < 0 ? source : model.road_in(by).head;
        if (vertex == target) arrivals.emplace(sum, time);
        if (vertex == target && time <= quickest + 1e-7) break;
        for (int i = 0; i < model.state_count(); ++i) {
            const double ready = model.road_in(i).tail != vertex ? never : model.enter(by, i, time);
            if (const double left = ready == never ? never : model.cross(model.road_in(i), ready);
                left != never)
                open.emplace(sum + std::llround(10 * model.road_in(i).extra), std::max(time, left), i);
        }
    }
    return arrivals;
}

void require_cheapest(World& w, int source, int target, double price) {
    PriceMetrics metrics(w.built.image, draw_from({0.0, 0.01, 1.0}));
    const std::optional<Path> path =
        cheapest(w.router, metrics, w.from(source), w.to(target), w.time, price, draw_from({0.0, 1.0}));
    require(path.has_value() == w.possible(source, target, w.time), "reachability is wrong");
    if (!path) return;
    const World::Drive driven = w.require_route(*path, source, target);
    require_near(path->amounts(w.built.image).extra_cost(), driven.extra, 1e-9, "extra cost");
    const Seconds time = path->time_at(path->arrival);
    for (const auto& [tenths, arrival] :
         arrivals_by_sum(w.model_at(w.time), source, target, w.local(w.time) + 1e-6)) {
        const double saved = static_cast<double>(std::llround(10 * driven.extra) - tenths) / 10;
        require(arrival - w.local(w.time) + 1e-3 >= time + (saved == 0 ? 0 : price * saved),
                "another route is cheaper");
    }
}

TEST(Cheapest, BeatsEveryOtherSumOfTimeAndMoney) {
    check_property(600, [] {
        World w;
        for (int i = 0; i < 3; ++i) {
            const int source = w.draw_vertex();
            require_cheapest(w, source, w.draw_vertex(), draw_from({never, 1000.0, 60.0, 0.0, 1e5, 1e300}));
        }
    });
}

TEST(Cheapest, GetsAMetricOnceSearchesHaveCostAsMuch) {
    const Built built(grid(8, 60, {}), {});
    PriceMetrics metrics(built.image);
    const Weights weights{1, 1e-7};
    EXPECT_EQ(metrics.find(weights), nullptr);
    metrics.count(weights, 1'000'000);
    EXPECT_EQ(metrics.find({1, 2e-7}), nullptr) << "the searches were at another price";
    metrics.count(weights, 1'000'000);
    {
        const MemoryLimit limit(1, "a setting");
        EXPECT_EQ(metrics.find(weights), nullptr) << "a lack of memory is no error";
    }
    metrics.count(weights, 1'000'000);
    const PriceMetric* made = metrics.find(weights);
    ASSERT_NE(made, nullptr);
    EXPECT_EQ(metrics.find({1, 2e-7}), nullptr);
    EXPECT_EQ(metrics.find(weights), made);
}

// With a price on every road, many labels stand at each vertex.
TEST(Cheapest, IsExactWhereEveryRoadHasAPrice) {
    check_property(12, [] {
        Model model = varied_grid(8);
        for (ModelRoad& road : model.roads) road.extra = std::round(std::max(0.0, 150 - road.cost) / 8) / 10;
        World w(model);
        require_cheapest(w, 0, model.vertex_count - 1, draw_from({10.0, 80.0, 300.0, never}));
    });
}

}  // namespace
}  // namespace tch::test
