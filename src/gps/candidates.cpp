#include "gps/candidates.h"

#include <utility>

#include "geo/line_tree.h"

namespace tch {

void add_candidates_on(const Image& image, uint32_t line, const Surroundings& around, double radius,
                       Vector<RoadCandidate>& out) {
    const ConstSpan<GridPoint> points = image.points_of(line);
    const size_t first = out.size();
    XY to = around.offset(points[0]);
    bool nearing = true;  // whether the distance fell up to the end of the segment before
    for (size_t i = 1; i < points.size(); ++i) {
        const XY from = std::exchange(to, around.offset(points[i]));
        const Foot foot(from, to);
        const bool lowest = (foot.share > 0 || nearing) && (foot.share < 1 || i + 1 == points.size());
        nearing = foot.share == 1 || (nearing && from == to);
        // For now, the fraction counts segments.
        if (lowest && foot.squared <= radius * radius)
            out.push_back({line, static_cast<float>(static_cast<double>(i - 1) + foot.share),
                           static_cast<float>(foot.squared)});
    }
    if (points.size() == 2 || out.size() == first) return;
    double length = 0;
    size_t next = first;
    for (size_t i = 1; i < points.size(); ++i) {
        const double step = around.scale.length(step_from(points[i - 1], points[i]));
        for (; next < out.size() && (out[next].fraction <= static_cast<double>(i) || i + 1 == points.size());
             ++next)
            out[next].fraction =
                static_cast<float>(length + (out[next].fraction - static_cast<double>(i - 1)) * step);
        length += step;
    }
    for (RoadCandidate& candidate : std::span(out).subspan(first))
        candidate.fraction = length > 0 ? std::min(1.0F, candidate.fraction / static_cast<float>(length)) : 0;
}

void find_candidates(const Image& image, const Surroundings& around, double radius,
                     Vector<RoadCandidate>& out) {
    constexpr size_t most = 32;
    out.clear();
    double reach = radius * radius;
    const auto keep_nearest = [&] {
        std::ranges::nth_element(out, out.begin() + most, {}, &RoadCandidate::squared);
        reach = out[most].squared;
        out.resize(most);
    };
    LineTree(image).search([&](const Box& box) { return squared_gap(box, around.point, around.scale); },
                           reach,
                           [&](uint32_t line) {
                               add_candidates_on(image, line, around, radius, out);
                               if (out.size() > 2 * most) keep_nearest();
                           });
    if (out.size() > most) keep_nearest();
}

}  // namespace tch
