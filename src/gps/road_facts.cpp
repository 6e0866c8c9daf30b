#include "gps/road_facts.h"

namespace tch {
namespace {

// Over the first metres of a line, so that a kink at the junction does not count.
template <class Points>
Bearing bearing_along(Points first, Points last, Scale scale, double sign) {
    constexpr double enough = 15;
    XY step{};
    for (Points point = first + 1; point != last && step.x * step.x + step.y * step.y < enough * enough;
         ++point)
        step = scale.metres(step_from(*first, *point));
    const double length = sign * std::hypot(step.x, step.y);
    return length != 0 ? Bearing{static_cast<float>(step.x / length), static_cast<float>(step.y / length)}
                       : Bearing{};
}

}  // namespace

RoadFact RoadFacts::work_out(RoadId road) const {
    if (image_.is_internal(road)) return {road};
    const std::optional<uint32_t> line = image_.line_of(image_.road_edges[road]);
    if (!line) throw_corrupt("roads lack their lines");
    const ConstSpan<GridPoint> points = image_.points_of(*line);
    const Scale scale = image_.frame().grid_scale_at(image_.frame().from_grid(points[points.size() / 2]));
    double length = 0;
    for (size_t i = 1; i < points.size(); ++i) length += scale.length(step_from(points[i - 1], points[i]));
    const auto fact = [&](auto first, auto last, auto back_first, auto back_last) {
        return RoadFact{road,
                        2 * *line + (image_.is_reverse(road) ? 1 : 0),
                        static_cast<float>(length),
                        *first,
                        *back_first,
                        bearing_along(first, last, scale, 1),
                        bearing_along(back_first, back_last, scale, -1)};
    };
    return image_.is_reverse(road) ? fact(points.rbegin(), points.rend(), points.begin(), points.end())
                                   : fact(points.begin(), points.end(), points.rbegin(), points.rend());
}

}  // namespace tch
