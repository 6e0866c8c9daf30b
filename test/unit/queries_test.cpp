// Arrive-by, matrices, reach, sums over many trips, tours and route changes: against Dijkstra and against
// each other, with and without live speeds and incidents.
#include <map>

#include "query/accessibility.h"
#include "query/flows.h"
#include "query/reach.h"
#include "query/route_changes.h"
#include "query/via.h"
#include "world.h"

namespace tch::test {
namespace {

std::optional<Vector<RoadId>> roads_of(const RouteChange& route) {
    return route.path ? std::optional(route.path->roads) : std::nullopt;
}

TEST(ArriveBy, IsOnTimeAndNoLaterDepartureIs) {
    check_property(1050, [] {
        World w;
        for (int i = 0; i < 15; ++i) {
            const int source = w.draw_vertex();
            const int target = w.draw_vertex();
            const Seeds from = w.from(source);
            const Seeds to = w.to(target);
            const std::optional<Timestamp> departure = latest_departure(w.router, from, to, w.time);
            require(departure.has_value() == w.possible(source, target, w.time, true),
                    "reachability is wrong");
            if (!departure) continue;
            w.require_latest(source, target, *departure, 0);
            const auto arrival = [&](Timestamp at) {
                return w.clock.add(at, w.router.travel_time(from, to, at).value_or(1e9));
            };
            require(arrival(*departure) <= w.time,
                    concat("our own arrival from ", source, " to ", target, " at ", *departure, " is ",
                           arrival(*departure) - w.time, " microseconds late"));
            require(arrival(*departure + 1) > w.time, "our own arrival a microsecond later is on time");
            w.require_latest(source, target, latest_departure(w.router, from, to, w.time, false).value(),
                             w.allowed(seconds(w.time - *departure)));
        }
    });
}

TEST(Matrix, AgreesWithSingleQueriesAndDijkstra) {
    check_property(600, [] {
        World w;
        // -1 is a vertex that does not exist.
        const auto draw_ends = [&] {
            std::vector<int> drawn(draw(1, draw_from({9, 9, 30})));
            for (int& v : drawn) v = one_in(15) ? -1 : w.draw_vertex();
            return drawn;
        };
        const std::vector<int> sources = draw_ends();
        const std::vector<int> targets = draw_ends();
        std::vector<Seeds> starts(sources.size());
        std::vector<Seeds> ends(targets.size());
        for (size_t i = 0; i < starts.size(); ++i) starts[i] = sources[i] < 0 ? Seeds() : w.from(sources[i]);
        for (size_t j = 0; j < ends.size(); ++j) ends[j] = targets[j] < 0 ? Seeds() : w.to(targets[j]);
        const std::array places{places_of(starts), places_of(ends)};
        const MatrixRequest request{places[0], places[1], w.time, one_in(2), !one_in(3)};
        size_t next = 0;
        matrix(w.router, request, [&](size_t i, std::span<const std::optional<TripTimes>> row) {
            require(i == next++ && row.size() == targets.size(), "the shape is wrong");
            for (size_t j = 0; j < row.size(); ++j) {
                const bool known = sources[i] >= 0 && targets[j] >= 0;
                require(row[j].has_value() ==
                            (known && w.possible(sources[i], targets[j], w.time, request.arrive_by)),
                        "reachability is wrong");
                if (!row[j]) continue;
                const TripTimes single =
                    trip(w.router, starts[i], ends[j], w.time, request.arrive_by).value();
                const Seconds slack = request.exact
                                          ? 0
                                          : w.allowed(request.arrive_by ? seconds(w.time - single.departure)
                                                                        : single.travel_time);
                if (request.arrive_by) w.require_latest(sources[i], targets[j], row[j]->departure, slack);
                if (request.exact || !request.arrive_by)
                    w.require_cell(sources[i], targets[j], *row[j], request.arrive_by, slack);
                if (request.exact)
                    require(row[j]->departure == single.departure, "the departure is not the single query's");
            }
        });
        require(next == sources.size(), "rows are missing");
    });
}

TEST(Reach, IsTheVerticesThatSingleQueriesReach) {
    check_property(750, [] {
        World w;
        const int origin = w.draw_vertex();
        const bool arrive_by = one_in(2);
        const Seconds within = draw_from({0.0, 600.0, 2 * hour, 5 * day});
        std::map<int, Reached> found;
        std::vector<int> joined;
        reach(w.router, std::array{w.built.vertex(origin)}, within, w.time, arrive_by,
              [&](const Reached& reached) {
                  if (reached.road) {
                      const ModelRoad& road = w.model.roads.at(w.built.road(*reached.road));
                      require((arrive_by ? road.tail : road.head) == w.id(reached.vertex),
                              "the edge is another vertex's");
                      // Under restrictions, or with roads for visitors, best routes form no tree, so of two
                      // that tie either may come first.
                      joined.push_back(arrive_by ? road.head : road.tail);
                      require(
                          found.contains(joined.back()) || !w.model.turns.empty() || w.model.has_visitors(),
                          "the edge does not join the tree");
                  }
                  require(reached.road.has_value() == (w.id(reached.vertex) != origin),
                          "only the origin has no edge");
                  require(found.emplace(w.id(reached.vertex), reached).second, "a vertex came twice");
              });
        for (const int v : joined) require(found.contains(v), "an edge leads out of the set");
        for (int v = 0; v < w.model.vertex_count; ++v) {
            const auto [source, target] = arrive_by ? std::pair(v, origin) : std::pair(origin, v);
            const std::optional<Timestamp> departure =
                arrive_by ? latest_departure(w.router, w.from(source), w.to(target), w.time) : w.time;
            const Seconds span =
                !departure  ? never
                : arrive_by ? seconds(w.time - *departure)
                            : w.router.travel_time(w.from(source), w.to(target), w.time).value_or(never);
            require(found.contains(v) == (span <= within), "the set is wrong");
            if (found.contains(v))
                w.require_cell(source, target, {*departure, found[v].travel_time}, arrive_by);
        }
    });
}

// By a single query: how long after the world's time the trip ends, or how long before it the trip must
// leave.
Seconds span_of(World& w, int source, int target, bool arrive_by) {
    const std::optional<TripTimes> single = trip(w.router, w.from(source), w.to(target), w.time, arrive_by);
    return !single ? never : arrive_by ? seconds(w.time - single->departure) : single->travel_time;
}

std::vector<int> draw_vertices(const World& w, int most) {
    std::vector<int> drawn(draw(0, most));
    for (int& v : drawn) v = w.draw_vertex();
    return drawn;
}

TEST(Catchments, GiveEachVertexToTheNearestSource) {
    check_property(300, [] {
        World w;
        const std::vector<int> sources = draw_vertices(w, 4);
        std::vector<Vertex> vertices{no_vertex};
        for (const int v : sources) vertices.push_back(w.built.vertex(v));
        const bool arrive_by = one_in(2);
        const Seconds within = draw_from({0.0, 600.0, 2 * hour, 5 * day});
        std::map<int, Reached> found;
        reach(w.router, vertices, within, w.time, arrive_by, [&](const Reached& reached) {
            require(found.emplace(w.id(reached.vertex), reached).second, "a vertex came twice");
        });
        for (int v = 0; v < w.model.vertex_count; ++v) {
            const auto span_from = [&](int source) {
                return arrive_by ? span_of(w, v, source, true) : span_of(w, source, v, false);
            };
            Seconds least = never;
            for (const int source : sources) least = std::min(least, span_from(source));
            require(found.contains(v) == (least <= within), "the set is wrong");
            if (!found.contains(v)) continue;
            const int source = sources.at(found[v].origin - 1);
            require(span_from(source) <= least + 1e-3, "another source is nearer");
            w.require_cell(arrive_by ? v : source, arrive_by ? source : v,
                           {w.time - (arrive_by ? timestamp(span_from(source)) : 0), found[v].travel_time},
                           arrive_by);
        }
    });
}

TEST(Accessibility, SumsTheTargetsThatSingleQueriesReach) {
    check_property(200, [] {
        World w;
        const std::vector<int> sources = draw_vertices(w, 8);
        const std::vector<int> targets = draw_vertices(w, 8);
        std::vector<Place> starts(sources.size());
        std::vector<Place> ends;
        std::vector<double> weights;
        std::ranges::transform(sources, starts.begin(), [&](int v) { return Place{w.from(v)}; });
        for (const int v : targets) {
            ends.push_back({w.to(v)});
            weights.push_back(1U << weights.size());
        }
        const bool arrive_by = one_in(2);
        // One limit is just what a trip takes.
        std::vector<Seconds> limits{2 * hour, 0, 900, 900};
        if (!sources.empty() && !targets.empty())
            limits.push_back(std::min(week, span_of(w, sources[0], targets[0], arrive_by)));
        size_t rows = 0;
        accessibility(w.router, {starts, ends, w.time, arrive_by, true}, weights, limits,
                      [&](size_t i, std::span<const double> totals) {
                          require(i == rows++, "a row is out of order");
                          std::vector<double> wanted(limits.size());
                          for (size_t j = 0; j < targets.size(); ++j) {
                              const Seconds span = span_of(w, sources[i], targets[j], arrive_by);
                              for (size_t k = 0; k < limits.size(); ++k)
                                  wanted[k] += span <= limits[k] ? weights[j] : 0;
                          }
                          require(std::ranges::equal(totals, wanted), "a total is wrong");
                      });
        require(rows == sources.size(), "a row is missing");
    });
}

TEST(Flows, AreTheSumsOfQuickestRoutes) {
    check_property(200, [] {
        World w;
        Flows flows(w.router);
        std::map<std::pair<int64_t, bool>, double> wanted;
        for (int weight = 1; weight <= 8; ++weight) {
            const int source = w.draw_vertex();
            const int target = w.draw_vertex();
            const bool found = flows.add({w.from(source)}, {w.to(target)}, w.time, weight);
            require(found == w.possible(source, target, w.time), "reachability is wrong");
            if (!found) continue;
            for (const int road :
                 w.require_route(*w.router.route(w.from(source), w.to(target), w.time), source, target).roads)
                wanted[{w.model.edge_of(road), w.model.roads[road].reverse}] += weight;
        }
        const Vector<Flow> sums = flows.sums();
        require(sums.size() == wanted.size(), "the edges are wrong");
        for (const Flow flow : sums)
            require(wanted[{flow.edge_id, flow.reverse}] == flow.trips, "a sum is wrong");
    });
}

TEST(Tour, EachLegStartsWhenTheLastHasEnded) {
    check_property(450, [] {
        World w(false);
        std::vector<Vertex> stops(draw(2, 6));
        std::vector<Seconds> dwell(stops.size());
        for (Vertex& stop : stops) stop = w.built.vertex(w.draw_vertex());
        for (Seconds& time : dwell) time = draw_from({0.0, 1800.0});
        Timestamp at = w.time;
        bool going = true;
        const Vector<ViaLeg> legs = via(w.router, stops, w.time, dwell);
        require(legs.size() + 1 == stops.size(), "legs are missing");
        for (size_t i = 0; i < legs.size(); ++i) {
            at += timestamp(dwell[i]);
            require(going ? legs[i].departure == at : !legs[i].departure, "a leg leaves at the wrong time");
            require(legs[i].travel_time.has_value() ==
                        (going && w.possible(w.id(stops[i]), w.id(stops[i + 1]), at)),
                    "reachability is wrong");
            if (legs[i].travel_time)
                w.require_trip(w.id(stops[i]), w.id(stops[i + 1]), {at, *legs[i].travel_time});
            going = legs[i].travel_time.has_value();
            at += timestamp(legs[i].travel_time.value_or(0));
        }
    });
}

TEST(Trip, RouteAndProfileAgreeWithDijkstra) {
    check_property(900, [] {
        World w;
        const int source = w.draw_vertex();
        const int target = w.draw_vertex();
        const Seeds from = w.from(source);
        const Seeds to = w.to(target);
        w.require_trip(source, target, {w.time, w.router.travel_time(from, to, w.time).value_or(never)});
        const Path* path = w.router.route(from, to, w.time);
        w.require_trip(source, target, {w.time, path == nullptr ? never : path->time_at(path->arrival)});

        const Timestamp end = w.time + timestamp(draw_from({3 * hour, 0.0, 1.2 * day}));
        const Vector<ProfileRow> rows = profile_rows(w.router.profile(from, to), w.clock.spans(w.time, end));
        require(rows.empty() == (path == nullptr), "reachability is wrong");
        for (int k = 0; k < 20 && rows.size() > 1; ++k) {
            const auto i = static_cast<size_t>(draw(1, static_cast<int>(rows.size()) - 1));
            const ProfileRow a = rows[i - 1];
            const ProfileRow b = rows[i];
            w.require_trip(source, target, {b.departure, b.travel_time});
            if (b.departure - a.departure < 2) continue;
            const Timestamp middle = (a.departure + b.departure) / 2;
            const double share = seconds(middle - a.departure) / seconds(b.departure - a.departure);
            w.require_trip(source, target, {middle, (1 - share) * a.travel_time + share * b.travel_time});
        }
    });
}

TEST(RouteChanges, EachRouteIsBestThroughoutItsRange) {
    check_property(600, [] {
        World w;
        const int source = w.draw_vertex();
        const int target = w.draw_vertex();
        const Timestamp end = w.time + timestamp(draw_from({day, 0.0, 3 * hour, 2.5 * day}));
        const Vector<RouteChange> routes =
            route_changes(w.router, w.from(source), w.to(target), w.clock.spans(w.time, end));
        require(routes.empty() != w.possible(source, target, w.time), "reachability is wrong");
        for (size_t i = 0; i < routes.size(); ++i) {
            const Timestamp last = i + 1 < routes.size() ? routes[i + 1].from - 1 : end;
            require(i == 0 ? routes[i].from == w.time : roads_of(routes[i]) != roads_of(routes[i - 1]),
                    "a change is none");
            require(routes[i].from <= last, "a range is empty");
            for (const double share : {0.0, 1.0, draw_real(0, 1), draw_real(0, 1)}) {
                const Timestamp at =
                    routes[i].from + std::llround(share * static_cast<double>(last - routes[i].from));
                const Model& model = w.model_at(at);
                const Seconds departure = w.local(at);
                if (!routes[i].path) {
                    require(model.arrival(source, target, departure + 1e-6) == never, "there is a route");
                    continue;
                }
                std::vector<int> roads;
                for (const RoadId id : routes[i].path->roads)
                    if (!w.built.image.is_internal(id)) roads.push_back(w.built.road(id));
                require(roads.empty() ? source == target : model.roads.at(roads.back()).head == target,
                        "it ends elsewhere");
                require_between(-never, model.drive(roads, departure - 1e-6).back(),
                                model.arrival(source, target, departure + 1e-6) + 1e-3,
                                "the route's arrival");
            }
        }
    });
}

// An inexact profile runs above and below the true function. The only route has 960 corners. Three
// steps for each, with under 300 checkpoints to find and link its roads, must do.
TEST(RouteChanges, TakesFewStepsOnAnInexactHierarchy) {
    constexpr int length = 40;
    Model model;
    model.vertex_count = length + 1;
    for (int v = 0; v < length; ++v) {
        ModelRoad& road = model.roads.emplace_back(ModelRoad{v, v + 1, 60});
        for (int h = 0; h < 24; ++h) road.readings.push_back({h * hour, 60.0 + (h * h + v) % 7 * 20});
    }
    const Built built(model, BuildOptions::of(0.05, false));
    const TestClock clock(day, -timestamp(1e9), 0);
    Router router(built.image, clock);
    static int passed = 0;
    const CheckpointHook before = set_checkpoint_hook([] { ++passed; });
    const Vector<RouteChange> routes =
        route_changes(router, built.from(0), built.to(length), clock.spans(0, timestamp(day)));
    set_checkpoint_hook(before);
    ASSERT_EQ(routes.size(), 1U);
    EXPECT_EQ(routes[0].path.value().roads.size(), size_t{length});
    EXPECT_LT(passed, 960 * 3 * 300);
}

}  // namespace
}  // namespace tch::test
