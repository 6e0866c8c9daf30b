#include "learn/trips.h"

#include "base/meter.h"
#include "base/tasks.h"
#include "geo/site.h"
#include "learn/quantile.h"
#include "overlay/build.h"
#include "search/trip/search.h"

namespace tch {
namespace {

// A point further than this from every road is a receiver's error, or lies beyond the map.
constexpr double farthest_snap = 400;
// Between ends this close together, the vehicle has been somewhere else.
constexpr double shortest_route = 100;

// The traffic in which each road always takes one time, as a live feed with its overlay.
class SteadyTraffic final : WallClock {
  public:
    static constexpr Seconds departure = 2.5 * day;

    SteadyTraffic(const Image& image, std::span<const float> times, unsigned threads)
        : period_(static_cast<Microseconds>(image.period()) * one_second),
          index_(Live::index(image, feed_of(image, times))),
          live_(bytes_in(index_)),
          bytes_(build_timed_overlay(image, {nullptr, &live_}, *this,
                                     {static_cast<Timestamp>(departure) * one_second, one_second},
                                     {.threads = threads})),
          overlay_(image, bytes_) {}

    Conditions conditions() const { return {nullptr, &live_, nullptr, &overlay_}; }

  private:
    // Timestamp 0 is the start of a period.
    ClockSpan span_from(Timestamp time) const override {
        return {time, INT64_MAX / 2, (time % period_ + period_) % period_};
    }
    Timestamp add(Timestamp time, Seconds duration) const override {
        return time + std::llround(duration * one_second);
    }

    static Feed feed_of(const Image& image, std::span<const float> times) {
        Feed feed{{-Feed::longest_span / 2, Feed::longest_span, 0, Unit::travel_time}, {}};
        for (MapRoad map_road = 0; map_road < times.size(); ++map_road)
            if (times[map_road] > 0)
                feed.entries.push_back({image.lines[map_road / 2].edge_id, times[map_road],
                                        map_road % 2 == 0 ? Direction::forward : Direction::backward});
        feed.sort();
        return feed;
    }

    Microseconds period_;
    Bundle index_;
    Live live_;
    Bytes bytes_;
    Overlay overlay_;
};

class TripRouter {
  public:
    TripRouter(const Image& image, const Traffic& traffic, std::span<const MapRoad> map_roads)
        : image_(image), traffic_(traffic), map_roads_(map_roads), search_(image) {}

    // Appends its route, if the map roads are known.
    TripFlaw route(const RealTrip& trip, Seconds start, float& time, Vector<RoutePart>& parts) {
        const Site from = site(trip.origin, End::origin);
        const Site to = site(trip.destination, End::destination);
        if (!from.nearest || !to.nearest) return why_unplaced(from.nearest ? trip.destination : trip.origin);
        const Path* path =
            between_places(from.place, to.place, [&](const Seeds& origin, const Seeds& destination) {
                return search_.run(traffic_, origin, destination, start);
            }).found;
        if (path == nullptr) return TripFlaw::no_route;
        if (path->amounts(image_).metres() < shortest_route) return TripFlaw::round_trip;
        time = static_cast<float>(path->arrival - path->departure);
        for (const Step& step : path->steps)
            if (!map_roads_.empty() && map_roads_[step.road] != no_map_road && step.share > 0)
                parts.push_back({map_roads_[step.road], static_cast<float>(step.share)});
        return TripFlaw::none;
    }

  private:
    Site site(XY place, End end) const {
        return is_possible(place) ? Site(image_, 0, {place, {}, farthest_snap}, end) : Site();
    }

    TripFlaw why_unplaced(XY place) const {
        if (place.x == 0 && place.y == 0) return TripFlaw::at_zero;
        return site({place.y, place.x}, End::origin).nearest ? TripFlaw::swapped : TripFlaw::off_the_map;
    }

    const Image& image_;
    Traffic traffic_;
    std::span<const MapRoad> map_roads_;
    Search search_;
};

Vector<MapRoad> map_roads_of(const Image& image) {
    Vector<MapRoad> map_roads(image.roads.size(), no_map_road);
    for (MapRoad map_road = 0; map_road < 2 * (image.lines.size() - 1); ++map_road) {
        checkpoint(map_road);
        for (const RoadId road : image.roads_of(image.lines[map_road / 2].edge_id, map_road % 2 == 1))
            map_roads[road] = map_road;
    }
    return map_roads;
}

// Its seconds over the hierarchy's. Both get some seconds more, since a short trip is mostly starting and
// stopping.
double slowness(const RealTrip& trip, float time) { return (trip.seconds + 0.1 * time) / (1.1 * time + 20); }

}  // namespace

RoutedTrips route_trips(const Image& image, std::span<const RealTrip> trips, const RoutingOptions& options) {
    constexpr size_t batch = 512;
    std::optional<SteadyTraffic> steady;
    if (!options.steady_times.empty()) steady.emplace(image, options.steady_times, options.threads);
    const Traffic traffic = steady ? Traffic(image, steady->conditions(), 0) : Traffic(image);
    const Vector<MapRoad> map_roads = options.keep_routes ? map_roads_of(image) : Vector<MapRoad>();
    Meter::begin(Meter::Phase::routing, trips.size());
    RoutedTrips routed{Vector<float>(trips.size()), Vector<TripFlaw>(trips.size()), {}};
    Vector<Lists<RoutePart>> routes((trips.size() + batch - 1) / batch);
    Vector<std::optional<TripRouter>> routers(options.threads);
    Tasks tasks;
    for (size_t k = 0; k < routes.size(); ++k)
        tasks.spawn([&, k](unsigned worker) {
            if (!routers[worker]) routers[worker].emplace(image, traffic, map_roads);
            for (size_t i = k * batch; i < std::min(trips.size(), (k + 1) * batch); ++i) {
                checkpoint();
                const Seconds start =
                    steady ? SteadyTraffic::departure : phase_of(trips[i].phase, image.period());
                routed.flaws[i] = routers[worker]->route(trips[i], start, routed.times[i], routes[k].items);
                routes[k].close_list();
                Meter::advance();
            }
        });
    tasks.run(static_cast<unsigned>(std::clamp<size_t>(routes.size(), 1, options.threads)));
    for (Lists<RoutePart>& own : routes) {
        checkpoint();
        for (size_t i = 0; i < own.size(); ++i) {
            routed.routes.items.insert(routed.routes.items.end(), own[i].begin(), own[i].end());
            routed.routes.close_list();
        }
        release(own);
    }
    return routed;
}

void sift(Vector<RealTrip>& trips, RoutedTrips& routed, TripFlaws& counts) {
    // No map is further off than the first two. Beyond the second two, of the median, lie detours, stops and
    // mistakes.
    constexpr Window possible{0.15, 20};
    constexpr Window believable{0.25, 5};
    const auto judge = [&](Window bounds, double usual) {
        Vector<double> ratios;
        for (size_t i = 0; i < trips.size(); ++i) {
            checkpoint(i);
            if (routed.flaws[i] != TripFlaw::none) continue;
            const double ratio = slowness(trips[i], routed.times[i]) / usual;
            if (ratio < bounds.from || ratio > bounds.to)
                routed.flaws[i] = ratio < bounds.from ? TripFlaw::too_quick : TripFlaw::too_slow;
            else
                ratios.push_back(ratio);
        }
        return ratios.empty() ? 1 : quantile(ratios, 0.5);
    };
    judge(believable, judge(possible, 1));
    RoutedTrips kept;
    for (size_t i = 0; i < routed.flaws.size(); ++i) {
        checkpoint(i);
        ++counts.at(static_cast<size_t>(routed.flaws[i]));
        if (routed.flaws[i] != TripFlaw::none) continue;
        trips[kept.times.size()] = trips[i];
        kept.times.push_back(routed.times[i]);
        kept.routes.items.insert(kept.routes.items.end(), routed.routes[i].begin(), routed.routes[i].end());
        kept.routes.close_list();
    }
    trips.resize(kept.times.size());
    kept.flaws.resize(trips.size());
    routed = std::move(kept);
}

}  // namespace tch
