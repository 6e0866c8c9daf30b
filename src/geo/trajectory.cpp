#include "geo/trajectory.h"

#include "geo/line.h"
#include "traffic/wall_clock.h"

namespace tch {
namespace {

class Tracer {
  public:
    Tracer(const Traffic& traffic, Seconds start, XY position, Seconds time)
        : traffic_(traffic), image_(traffic.image()), start_(start) {
        add(position, time);
    }

    void drive(std::span<const Step> steps) {
        Vector<int64_t> edges(steps.size());
        std::ranges::transform(steps, edges.begin(),
                               [&](const Step& step) { return image_.road_edges[step.road]; });
        const Vector<uint32_t> lines = Line::find_all(image_, edges);
        size_t count = 1;
        for (const uint32_t line : lines) {
            __builtin_prefetch(image_.points_of(line).data());
            count += image_.points_of(line).size() - 1;
        }
        result_.points.reserve(count);
        for (size_t i = 0; i < steps.size(); ++i) {
            line_.read(image_, lines[i]);
            drive(steps[i]);
        }
    }

    Trajectory finish(Seconds arrival) {
        result_.travel_time = elapsed(start_, arrival);
        if (result_.points.size() == 1)
            result_.points.push_back({result_.points[0].position, result_.points[0].time + seconds(1)});
        return std::move(result_);
    }

  private:
    void drive(const Step& step) {
        // A wait that would end after the arrival is one that the search missed by a rounding.
        const Seconds waited = traffic_.entry_time(step.road, step.reached);
        const Seconds entered = waited <= step.arrival ? waited : step.reached;
        result_.length += step.share * line_.record().length;
        const std::array<double, 2> ends = fractions_of(image_, step);
        line_.each_mark(ends[0], ends[1], [&](Line::Mark mark) {
            add(mark.position,
                entered + (step.arrival - entered) * std::abs(mark.fraction - ends[0]) / step.share);
        });
    }

    void add(XY position, Seconds time) {
        const Frame& frame = image_.frame();
        position = frame.as_given(position);
        Seconds after = elapsed(start_, time);
        if (!result_.points.empty()) {
            const TimedPoint last = result_.points.back();
            const XY step{position.x - last.position.x, position.y - last.position.y};
            const bool same_place = (step.x * step.x + step.y * step.y) * frame.scale * frame.scale < 1;
            if (same_place && after < last.time + seconds(3) / 2) return;
            if (same_place) position = last.position;
            after = std::max(after, last.time + seconds(1));
        }
        result_.points.push_back({position, after});
    }

    Traffic traffic_;
    const Image& image_;
    Seconds start_;
    Line line_;
    Trajectory result_;
};

}  // namespace

std::array<double, 2> fractions_of(const Image& image, const Step& step) {
    const auto on_edge = [&](double along) { return image.is_reverse(step.road) ? 1 - along : along; };
    return {on_edge(step.from), on_edge(std::min(1.0, step.from + step.share))};
}

Trajectory trajectory(const Traffic& traffic, const Path& path, XY start) {
    Tracer tracer(traffic, path.departure, start, path.departure);
    tracer.drive(path.steps);
    return tracer.finish(path.arrival);
}

Trajectory trajectory_of_step(const Traffic& traffic, const Path& path, const Step& step, Seconds from) {
    const Image& image = traffic.image();
    Tracer tracer(traffic, path.departure,
                  Line::of_edge(image, image.road_edges[step.road]).at(fractions_of(image, step)[0]), from);
    tracer.drive({&step, 1});
    return tracer.finish(step.arrival);
}

Vector<XY> course_of(const Image& image, const Path& path, XY start) {
    Vector<XY> positions;
    for (const TimedPoint point : trajectory(image, path, start).points)
        if (positions.empty() || positions.back() != point.position) positions.push_back(point.position);
    if (positions.size() == 1) positions.push_back(positions[0]);
    return positions;
}

}  // namespace tch
