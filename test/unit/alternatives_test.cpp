// Alternative routes: every promise about them, checked on the oracle's roads.
#include "query/routes/alternatives.h"

#include <map>
#include <set>

#include "world.h"

namespace tch::test {
namespace {

// Tries every stretch that is local. Under restrictions the quicker way must end by the stretch's last road.
// A stretch of public roads is compared with public roads.
void require_no_pointless_detour(const Model& whole, const World::Drive& route, double local) {
    const std::vector<int>& roads = route.roads;
    Model model = whole;
    for (ModelRoad& road : model.roads)
        if (road.no_through) road.no_through = {0, day};
    for (size_t first = 0; first < roads.size(); ++first) {
        const double start = route.times[first];
        const Model::Times others = first == 0 ? model.search({}, model.roads[roads[0]].tail, start)
                                               : model.search({{roads[first - 1], start}});
        for (size_t last = first; last < roads.size() && route.times[last + 1] - start <= local; ++last) {
            const ModelRoad& road = model.roads[roads[last]];
            if (road.no_through || (first > 0 && model.roads[roads[first - 1]].no_through)) break;
            double time = model.turns.empty() && !model.has_visitors()
                              ? others.at_vertex[road.head]
                              : model.cross(road, others.before_road[roads[last]]);
            if (time > route.times[last + 1] - 1e-3) continue;
            for (size_t i = last + 1; i < roads.size(); ++i)
                time = model.cross(model.roads[roads[i]], model.turn(roads[i - 1], roads[i], time + 1e-6));
            require(time > route.times.back() - 1e-3, "a route makes a pointless detour");
        }
    }
}

// Returns how many alternatives there are.
int require_sound(World& w, int source, int target, const AlternativesRequest& request) {
    const Vector<Path> routes = alternatives(w.router, w.from(source), w.to(target), w.time, request);
    require(routes.empty() != w.possible(source, target, w.time) && routes.size() <= request.count,
            "the count is wrong");
    if (routes.empty()) return 0;
    const Model& model = w.model_at(w.time);
    const Seconds quickest = routes[0].time_at(routes[0].arrival);
    w.require_trip(source, target, {w.time, quickest});
    std::vector<std::map<int, double>> earlier;  // each route's time on each edge
    for (const Path& path : routes) {
        const World::Drive driven = w.require_route(path, source, target);
        std::map<int, double> own;
        for (size_t i = 0; i < driven.roads.size(); ++i)
            own[model.edge_of(driven.roads[i])] += driven.times[i + 1] - driven.times[i];
        if (!earlier.empty()) {
            require(path.time_at(path.arrival) <= request.stretch * quickest, "a route takes too long");
            require(own.size() == driven.roads.size(), "a route repeats an edge");
            require_no_pointless_detour(model, driven, local_share * quickest);
        }
        for (const std::map<int, double>& other : earlier) {
            double shared = 0;
            for (const auto& [edge, time] : own) shared += other.contains(edge) ? time : 0;
            require(shared <= request.shared * quickest + 1e-3 && own != other, "two routes share too much");
        }
        earlier.push_back(own);
    }
    return static_cast<int>(routes.size()) - 1;
}

TEST(Alternatives, KeepTheirLimitsAndMakeNoPointlessDetour) {
    int trips = 0;
    int found = 0;
    check_property(600, [&] {
        World w;
        for (int i = 0; i < 5; ++i, ++trips) {
            const int source = w.draw_vertex();
            const int target = w.draw_vertex();
            found += require_sound(w, source, target,
                                   {4, draw_from({1.25, 2.0, never, 1.0}), draw_from({0.7, 0.0, 1.0})});
        }
    });
    EXPECT_GT(found, trips / 10) << "too few to have tested much";
}

// The way by vertex 2 is a pointless detour. Its last road is for visitors until 11:00, and a trip that ends
// there need not wait for that. So a wait must not make it pass for another route.
TEST(Alternatives, DoNotWaitForARoadThatTheyMayDrive) {
    Model model{.vertex_count = 4, .roads = {{0, 1, 1000}, {1, 3, 10}, {1, 2, 10}, {2, 3, 10}}};
    model.roads[3].no_through = {7 * hour, 4 * hour};
    const Built built(model, {});
    const TestClock clock(day, 0, 0);
    Router router(built.image, clock);
    const Vector<Path> routes =
        alternatives(router, built.from(0), built.to(3), timestamp(8 * hour), {4, never, 1.0});
    ASSERT_EQ(routes.size(), 1U);
    EXPECT_EQ(routes[0].time_at(routes[0].arrival), 1010);
}

// The routes are long enough for the hierarchy to suggest them.
TEST(Alternatives, AreFoundAcrossAGrid) {
    int trips = 0;
    int served = 0;
    check_property(8, [&] {
        Model model = varied_grid(23);
        if (one_in(2)) draw_turns(model);
        if (one_in(3)) draw_visitors(model);
        World w(model);
        for (const auto& [source, target] : {std::pair(0, model.vertex_count - 1), {22, 22 * 23}}) {
            trips += w.possible(source, target, w.time) ? 1 : 0;
            served += require_sound(w, source, target, {3, 1.25, 0.7}) > 0 ? 1 : 0;
        }
    });
    EXPECT_GE(served, trips * 3 / 4);
}

}  // namespace
}  // namespace tch::test
