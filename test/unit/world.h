// A drawn network with a clock and incidents, and the oracle's view of trips through it.
#pragma once

#include "model.h"
#include "overlay/build.h"
#include "property.h"
#include "query/arrive_by.h"

namespace tch::test {

inline Timestamp timestamp(Seconds time) { return std::llround(time * one_second); }

// Time 0 is a Sunday 00:00. The clock may be moved once.
class TestClock final : public WallClock {
  public:
    TestClock(Seconds period, Timestamp change, Seconds moved)
        : period_(timestamp(period)), change_(change), moved_(timestamp(moved)) {}

    Microseconds offset(Timestamp time) const { return time >= change_ ? moved_ : 0; }
    ClockSpan span_from(Timestamp time) const override {
        return {time, time < change_ ? change_ - 1 : INT64_MAX / 2,
                ((time + offset(time)) % period_ + period_) % period_};
    }
    Timestamp add(Timestamp time, Seconds duration) const override { return time + timestamp(duration); }
    Timestamp change() const { return change_; }

  private:
    Microseconds period_;
    Timestamp change_;
    Microseconds moved_;
};

inline std::vector<Place> places_of(const std::vector<Seeds>& all) {
    std::vector<Place> places(all.size());
    std::ranges::transform(all, places.begin(), [](const Seeds& seeds) { return Place{seeds}; });
    return places;
}

// Live speeds and incidents on a router, as the server sets them.
class SetConditions {
  public:
    SetConditions(Router& router, std::span<const Incident> incidents, const Feed& feed = {})
        : router_(router),
          incident_index_(Incidents::index(router.image(), incidents)),
          live_index_(Live::index(router.image(), feed_in_row(row_of_feed(feed)))),
          incidents_(router.image(), bytes_in(incident_index_)),
          live_(bytes_in(live_index_)) {
        router.set_conditions({&incidents_, &live_});
    }

    // Builds the overlays, as tch_load does. Returns how many there are.
    int ready(Timestamp now, const BuildOptions& options = {}) {
        Conditions conditions = router_.conditions();
        const Image& image = router_.image();
        if (const std::optional<Incidents::Spell> spell = lasting_spell(conditions, now)) {
            bytes_[0] = build_lasting_overlay(image, conditions, *spell, options);
            conditions.lasting = &overlays_[0].emplace(image, bytes_[0]);
        }
        if (const std::optional<Focus> focus = timed_focus(conditions, now)) {
            bytes_[1] = build_timed_overlay(image, conditions, router_.clock(), *focus, options);
            conditions.timed = &overlays_[1].emplace(image, bytes_[1]);
        }
        router_.set_conditions(conditions);
        return (overlays_[0] ? 1 : 0) + (overlays_[1] ? 1 : 0);
    }

  private:
    Router& router_;
    Bundle incident_index_;
    Bundle live_index_;
    Incidents incidents_;
    Live live_;
    std::array<Bytes, 2> bytes_;
    std::array<std::optional<Overlay>, 2> overlays_;
};

// A drawn network, with a drawn time near which its clock may change. It may have turn restrictions,
// roads for visitors, incidents and live speeds, with or without overlays for them. One in three is round:
// all of that then falls on the same few instants, as does the departure, and so the slices of its profiles.
struct World {
    explicit World(bool with_turns = one_in(3)) : World(draw_network(with_turns)) {}
    explicit World(Model given, bool with_conditions = true, bool may_load = true) : model(std::move(given)) {
        if (!with_conditions || one_in(4)) return;
        const std::vector<Incident> incidents = one_in(3) ? std::vector<Incident>() : draw_incidents();
        conditions.emplace(router, incidents, one_in(2) || incidents.empty() ? draw_feed() : Feed());
        if (may_load && !one_in(3)) load();
    }
    ~World() {
        if (std::uncaught_exceptions() == 0) return;
        const Conditions& set = router.conditions();
        explain_failure(concat("time ", time, ", clock moved ", clock.offset(clock.change()), " at ",
                               clock.change(), ", epsilon ", epsilon,
                               set.lasting != nullptr ? ", lasting overlay" : "",
                               set.timed != nullptr ? ", timed overlay" : "",
                               model.busy_hour ? ", round, " : ", ", describe(model_at(time))));
    }
    World(const World&) = delete;
    World& operator=(const World&) = delete;

    void load() { conditions.value().ready(time - timestamp(draw_from({0.0, hour, day})), draw_options()); }

    Model model;
    Built built{model, draw_options()};
    double epsilon = built.image.summary().epsilon;
    Timestamp time = !model.busy_hour ? timestamp(draw_trip(model).departure)
                                      : draw_near(0, 0) - draw_from({0, 0, 0, 1, 5000, 77'370'000});
    // A holiday moves it by a day.
    TestClock clock{built.image.period(), one_in(3) ? draw_near(-2 * hour, hour) : -timestamp(1e9),
                    model.busy_hour&& one_in(3) ? draw_from({day, -day}) : draw_from({hour, -hour})};
    unsigned threads = 1;
    Router router{built.image, clock, [this] { return threads; }};
    std::optional<SetConditions> conditions;
    Model after_change = model;

    // In a round world one of its instants, and else so long after the world's time.
    Timestamp draw_near(Seconds from, Seconds to) const {
        return model.busy_hour ? timestamp(draw_instant(model)) : time + timestamp(draw_real(from, to));
    }

    static Model draw_network(bool with_turns, bool round = one_in(3)) {
        Model drawn = round ? draw_round_model() : draw_model();
        if (with_turns) draw_turns(drawn);
        if (one_in(3)) draw_visitors(drawn);
        // These need no draws of their own. Tolls such as 0.1 + 0.2 and 0.3 must tie.
        constexpr std::array tolls{0.0, 0.1, 0.0, 0.3, 0.2, 0.0, 2.0};
        for (int i = 0; i < std::ssize(drawn.roads); ++i) {
            drawn.roads[i].length = 10.1 + drawn.edge_of(i) * drawn.edge_of(i) * 37 % 1009;
            drawn.roads[i].extra = tolls.at((i * i / 3 + drawn.roads[i].head) % tolls.size());
        }
        return drawn;
    }

    Feed draw_feed() {
        Feed feed;
        feed.head = {draw_from({draw_near(0, 0), draw_near(-2 * hour, hour), draw_near(-day, day)}),
                     timestamp(draw_from({900.0, 0.0, 3 * hour, 2 * day})),
                     timestamp(draw_from({2700.0, 0.0, 60.0})),
                     draw_from({Unit::travel_time, Unit::time_factor})};
        const int sparseness = draw_from({1, 2, 6});
        for (int i = 0; i < std::ssize(model.roads); ++i) {
            if (!one_in(sparseness)) continue;
            const double factor =
                draw_from({2.0, 0.7, 0.1, 4.0, 1.0, one_in(3) ? never : 0.0, one_in(9) ? 300.0 : 1.5});
            const Seconds taken = factor == never ? never : factor * model.roads[i].cost;
            feed.entries.push_back({model.edge_of(i), feed.head.unit == Unit::travel_time ? taken : factor,
                                    model.roads[i].reverse ? Direction::backward : Direction::forward});
            for (Model* to : {&model, &after_change}) {
                const Timestamp from =
                    feed.head.observed_at + (to == &model ? 0 : clock.offset(clock.change()));
                to->roads[i].live = {seconds(from), seconds(from + feed.head.hold),
                                     seconds(from + feed.head.hold + feed.head.fade), taken};
            }
        }
        return feed;
    }

    // In a round world, often just as the edge's closure starts or ends.
    Timestamp draw_start(int edge) const {
        const std::vector<Reading>& closures = model.roads[edge].closures;
        if (!model.busy_hour || closures.empty() || one_in(2))
            return draw_near(-3 * hour, draw_from({hour, day}));
        const Seconds start =
            *model.busy_hour + std::remainder(closures[0].time - *model.busy_hour, model.period);
        const Timestamp local = timestamp(start + draw_from({closures[0].value, 0.0}));
        return local - clock.offset(time);
    }

    std::vector<Incident> draw_incidents() {
        const int lasting_chance = draw_from({5, 5, 1});
        std::vector<Incident> list;
        for (int i = draw(1, 8); i > 0; --i) {
            const int edge = model.edge_of(draw(0, static_cast<int>(model.roads.size()) - 1));
            const Timestamp start = draw_start(edge);
            const Seconds length = model.busy_hour
                                       ? draw_from({900.0, hour, 60.0, 2 * hour, 20 * hour, 3 * day})
                                       : draw_real(1, 6 * hour);
            const Incident incident{
                edge,
                one_in(lasting_chance) ? Incident::always_before : start,
                one_in(lasting_chance) ? Incident::always_after : start + timestamp(length),
                draw_from({0.0, 0.5, 0.1, 1.0}),
                draw_from({Incident::both, Incident::forward, Incident::backward}),
                0};
            list.push_back(incident);
            add_jams(incident, model, 0);
            add_jams(incident, after_change, clock.offset(clock.change()));
        }
        return list;
    }
    // The oracle reads them on the wall clock of a trip's departure.
    static void add_jams(const Incident& incident, Model& to, Microseconds offset) {
        const auto local = [&](Timestamp at) {
            return at == Incident::always_before  ? -never
                   : at == Incident::always_after ? never
                                                  : seconds(at + offset);
        };
        for (const int road : to.roads_of(static_cast<int>(incident.edge_id)))
            if (incident.directions != (to.roads[road].reverse ? Incident::forward : Incident::backward))
                to.roads[road].jams.push_back({local(incident.from), local(incident.until), incident.factor});
    }
    const Model& model_at(Timestamp departure) const {
        return departure >= clock.change() ? after_change : model;
    }

    // A vertex, as the start and as the end of a trip.
    Seeds from(int vertex) const { return built.from(vertex); }
    Seeds to(int vertex) const { return built.to(vertex); }

    // Whether a trip can leave at `at`, or with `arrive_by` arrive by it.
    bool possible(int source, int target, Timestamp at, bool arrive_by = false) const {
        if (!arrive_by) return travel_time(source, target, at) != never;
        // The earliest departure under each setting of the clock.
        return std::ranges::any_of(
            std::array{at - timestamp(50 * week), clock.change()}, [&](Timestamp first) {
                return first >= at - timestamp(50 * week) &&
                       travel_time(source, target, first) <= seconds(at - first) + 1e-8;
            });
    }

    int draw_vertex() const { return draw(0, model.vertex_count - 1); }
    int id(Vertex v) const { return static_cast<int>(built.image.vertex_ids[v]); }
    Seconds local(Timestamp at) const { return seconds(at + clock.offset(at)); }
    Seconds travel_time(int source, int target, Timestamp departure) const {
        return model_at(departure).arrival(source, target, local(departure)) - local(departure);
    }
    // The least and the greatest travel time that is exact.
    Window expected(int source, int target, Timestamp departure) const {
        const Seconds start = local(departure);
        const auto leaving = [&](Seconds later) {
            return model_at(departure).arrival(source, target, start + later) - start;
        };
        return {leaving(model.leeway().from) - 1e-3, leaving(model.leeway().to) + 1e-3};
    }
    void require_trip(int source, int target, TripTimes trip, Seconds slack = 0) const {
        require_exact(model_at(trip.departure), source, target, local(trip.departure),
                      local(trip.departure) + trip.travel_time, slack);
    }

    // A search back from a deadline times the route that may leave last. Its departure is then rounded down,
    // and within that microsecond another route may close.
    void require_cell(int source, int target, TripTimes trip, bool arrive_by, Seconds slack = 0) const {
        if (!arrive_by || !model.busy_hour) return require_trip(source, target, trip, slack);
        const Seconds start = local(trip.departure);
        require_between(expected(source, target, trip.departure).from - slack, trip.travel_time,
                        model_at(trip.departure).arrival(source, target, start + 1e-6) - start + 1e-3 + slack,
                        "a cell");
    }

    // A path between vertices, as the oracle drives it.
    struct Drive {
        std::vector<int> roads;
        std::vector<double> times;  // the departure, and the end of each road
        double length = 0;
        double extra = 0;
    };
    Drive drive(const Path& path, Timestamp departure, Seconds later = 0) const {
        Drive driven;
        for (const Step& step : path.steps) {
            const ModelRoad& road = model.roads.at(built.road(step.road));
            require(driven.roads.empty() || model.roads[driven.roads.back()].head == road.tail,
                    "a route has a gap");
            driven.roads.push_back(built.road(step.road));
            driven.length += road.length;
            driven.extra += road.extra;
        }
        driven.times = model_at(departure).drive(driven.roads, local(departure) + later);
        return driven;
    }
    // It leaves at `time`, joins the two vertices, and takes as long as it says.
    Drive require_route(const Path& path, int source, int target) const {
        Drive driven = drive(path, time);
        require(driven.roads.empty() ? source == target
                                     : model.roads[driven.roads.front()].tail == source &&
                                           model.roads[driven.roads.back()].head == target,
                "a route has other ends");
        require_between(drive(path, time, model.leeway().from).times.back() - 1e-3,
                        local(time) + path.time_at(path.arrival),
                        drive(path, time, model.leeway().to).times.back() + 1e-3, "a route's arrival");
        return driven;
    }

    Seconds allowed(Seconds travel_time) const { return std::max(1.0, std::min(epsilon, 1.0) * travel_time); }

    // On time, and a little later is not, under either setting of the clock.
    void require_latest(int source, int target, Timestamp departure, Seconds slack) const {
        require(seconds(departure - 1) + travel_time(source, target, departure - 1) <= seconds(time) + 1e-3 ||
                    seconds(departure) + travel_time(source, target, departure) <= seconds(time) + 1e-3,
                "it is late");
        const Timestamp later = departure + timestamp(slack + 1e-3);
        for (const Timestamp other : {later, std::max(later, clock.change())})
            require(seconds(other) + travel_time(source, target, other) > seconds(time),
                    "a later departure is on time");
    }
};

}  // namespace tch::test
