#include "geo/steps.h"

#include <numbers>

#include "geo/line.h"

namespace tch {
namespace {

// The way that a road runs at one of its ends, in metres. No value if its line has no length.
std::optional<XY> heading_of(const Image& image, RoadId road, bool at_head) {
    const Line line = Line::of_edge(image, image.road_edges[road]);
    const std::span<const Line::Mark> marks = line.marks();
    const bool from_last = at_head != image.is_reverse(road);
    const XY end = (from_last ? marks.back() : marks.front()).position;
    for (size_t i = 1; i < marks.size(); ++i) {
        const XY other = marks[from_last ? marks.size() - 1 - i : i].position;
        const double sign = at_head ? -1 : 1;
        if (other != end)
            return image.frame().ruler.scale_at(end).metres(
                {sign * (other.x - end.x), sign * (other.y - end.y)});
    }
    return std::nullopt;
}

// Above -180, and up to 180.
double angle_between(XY before, XY after) {
    const double right = before.y * after.x - before.x * after.y;
    return std::atan2(right == 0 ? 0 : right, before.x * after.x + before.y * after.y) * 180 /
           std::numbers::pi;
}

}  // namespace

Vector<DrivenEdge> driven_edges(const Traffic& traffic, const Path& path) {
    const Image& image = traffic.image();
    Vector<DrivenEdge> edges;
    std::optional<XY> heading;
    Seconds before = path.departure;
    for (const Step& step : path.steps) {
        checkpoint();
        const Seconds entered = path.time_at(before);
        const Seconds left = path.time_at(step.arrival);
        const std::optional<XY> onward = heading_of(image, step.road, false);
        const std::array<double, 2> fractions = fractions_of(image, step);
        edges.push_back({step.road, fractions[0], fractions[1], entered, elapsed(entered, left),
                         heading && onward ? std::optional(angle_between(*heading, *onward)) : std::nullopt,
                         trajectory_of_step(traffic, path, step, before)});
        if (onward) heading = heading_of(image, step.road, true);
        before = step.arrival;
    }
    make_sum(edges, path.time_at(path.arrival), [](DrivenEdge& edge) -> double& { return edge.travel_time; });
    return edges;
}

}  // namespace tch
