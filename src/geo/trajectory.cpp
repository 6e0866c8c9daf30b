#include "geo/trajectory.h"

#include "geo/line.h"

namespace tch {
namespace {

class Tracer {
  public:
    Tracer(const Traffic& traffic, XY place, Seconds start)
        : traffic_(traffic), image_(traffic.image()), start_(start) {
        add(place, start);
    }

    void drive(const Step& step) {
        // A wait that would end after the arrival is one that the search missed by a rounding.
        const Seconds waited = traffic_.entry_time(step.road, step.reached);
        const Seconds entered = waited <= step.arrival ? waited : step.reached;
        result_.roads.push_back(step.road);
        const Line line = Line::of_edge(image_, image_.road_edges[step.road]);
        result_.length += step.share * line.record().length;
        const auto on_edge = [&](double along) { return image_.is_reverse(step.road) ? 1 - along : along; };
        const double first = on_edge(step.from);
        for (const Line::Mark mark : line.part(first, on_edge(std::min(1.0, step.from + step.share))))
            add(mark.place,
                entered + (step.arrival - entered) * std::abs(mark.fraction - first) / step.share);
    }

    Trajectory finish(Seconds arrival) {
        result_.travel_time = elapsed(start_, arrival);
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
    Trajectory result_;
};

}  // namespace

std::optional<Trajectory> trajectory(Router& router, const Snap& from, const Snap& to, Timestamp departure) {
    const Path* path = router.route(from.seeds, to.seeds, departure);
    if (path == nullptr) return std::nullopt;
    Tracer tracer(router.traffic(departure), from.place, path->departure);
    for (const Step& step : path->steps) tracer.drive(step);
    return tracer.finish(path->arrival);
}

}  // namespace tch
