#include "geo/trajectory.h"

#include "geo/line.h"

namespace tch {
namespace {

class Tracer {
  public:
    Tracer(const Traffic& traffic, XY place, Seconds start)
        : traffic_(traffic), image_(traffic.image()), start_(start), now_(start) {
        add(place, start);
    }

    // `from` is a share of the road, in its own direction.
    void drive(RoadId road, double from, double share) {
        trace(road, from, share, Stub{no_vertex, road, share}.cross<false>(traffic_, {now_}).time);
    }
    void drive_until(Leg leg) { trace(leg.road, 0, 1, leg.arrival); }

    void trace(RoadId road, double from, double share, Seconds left) {
        if (left == never) return;
        const Seconds waited = traffic_.entry_time(road, now_);
        const Seconds entered = waited <= left ? waited : now_;
        now_ = left;
        if (image_.is_internal(road)) return;
        result_.roads.push_back(road);
        const Line line = Line::of_edge(image_, image_.road_edges[road]);
        result_.length += share * line.record().length;
        const auto on_edge = [&](double along) { return image_.is_reverse(road) ? 1 - along : along; };
        const double first = on_edge(from);
        for (const Line::Mark mark : line.part(first, on_edge(std::min(1.0, from + share))))
            add(mark.place, entered + (left - entered) * std::abs(mark.fraction - first) / share);
    }

    Trajectory finish() {
        result_.travel_time = elapsed(start_, now_);
        if (result_.points.size() == 1) result_.points.push_back({result_.points[0].place, seconds(1)});
        return std::move(result_);
    }

  private:
    void add(XY place, Seconds time) {
        const Frame& frame = image_.frame();
        place = frame.as_given(place);
        Seconds after = elapsed(start_, time);
        if (!result_.points.empty()) {
            const TimedPoint last = result_.points.back();
            const bool same_place =
                std::hypot(place.x - last.place.x, place.y - last.place.y) * frame.scale < 1;
            if (same_place && after < last.time + seconds(3) / 2) return;
            if (same_place) place = last.place;
            after = std::max(after, last.time + seconds(1));
        }
        result_.points.push_back({place, after});
    }

    Traffic traffic_;
    const Image& image_;
    Seconds start_;
    Seconds now_;
    Trajectory result_;
};

}  // namespace

std::optional<Trajectory> trajectory(Router& router, const Snap& from, const Snap& to, Timestamp departure) {
    const Image& image = router.image();
    const Seconds start = router.clock().phase(departure);
    const Traffic traffic = router.traffic(departure);
    const Router::Choice best =
        router.choose<false>(traffic, from.terminal(image, true), to.terminal(image, false), start, true);
    if (best.end.time == never) return std::nullopt;
    Tracer tracer(traffic, from.place, start);
    if (best.first.road)
        tracer.drive(*best.first.road, image.is_reverse(*best.first.road) ? 1 - from.fraction : from.fraction,
                     best.first.share);
    if (best.first.vertex != no_vertex) {
        const Seconds at = best.first.cross<false>(traffic, {start}).time;
        const auto route = router.routes().route(traffic, best.first.vertex, best.last.vertex, at);
        for (const Leg leg : route.value()) tracer.drive_until(leg);
        if (best.last.road) tracer.drive(*best.last.road, 0, best.last.share);
    }
    return tracer.finish();
}

}  // namespace tch
