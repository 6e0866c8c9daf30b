// The image's R-tree of lines.
#pragma once

#include <array>

#include "image/image.h"

namespace tch {

inline double dot(XY a, XY b) { return a.x * b.x + a.y * b.y; }

// The place on a segment that is nearest to the origin.
struct Foot {
    Foot(XY a, XY b) {
        const XY along{b.x - a.x, b.y - a.y};
        const double length_squared = dot(along, along);
        share = length_squared > 0 ? std::clamp(-dot(a, along) / length_squared, 0.0, 1.0) : 0;
        position = between(a, b, share);
        squared = dot(position, position);
    }

    double share;
    XY position;
    double squared;  // distance
};

// From the origin to the box around a segment, which is quicker to find than its foot.
inline double squared_gap(XY a, XY b) {
    const auto gap = [](double p, double q) {
        return std::max(0.0, std::max(std::min(p, q), -std::max(p, q)));
    };
    const XY both{gap(a.x, b.x), gap(a.y, b.y)};
    return dot(both, both);
}

// The squared metres from a point on the grid to a box. `scale` is that of the grid there.
inline double squared_gap(const Box& box, XY point, Scale scale) {
    const XY low{box.low.x - point.x, box.low.y - point.y};
    const XY high{box.high.x - point.x, box.high.y - point.y};
    // Under shear the box is a parallelogram, whose other two corners may lie farther out.
    const double left = scale.x * low.x + scale.shear * (scale.shear < 0 ? high.y : low.y);
    const double right = scale.x * high.x + scale.shear * (scale.shear < 0 ? low.y : high.y);
    const XY gap{std::max({0.0, left, -right}), scale.y * std::max({0.0, low.y, -high.y})};
    return dot(gap, gap);
}

class LineTree {
  public:
    // The image must have lines.
    explicit LineTree(const Image& image) : image_(image) {
        for (size_t count = boxes_above(image.line_order.size());; count = boxes_above(count), ++top_) {
            level_starts_.at(top_ + 1) = level_starts_.at(top_) + count;
            if (count == 1) break;
        }
    }

    // Calls visit(line) for the lines in the boxes whose gap(box) is at most `reach`, which may shrink
    // meanwhile. Depth first, and the nearest box first.
    template <class Gap, class Visit>
    void search(const Gap& gap, const double& reach, const Visit& visit) {
        descend(top_, 0, gap, reach, visit);
    }

  private:
    template <class Gap, class Visit>
    void descend(size_t level, size_t box, const Gap& gap, const double& reach, const Visit& visit) {
        checkpoint(++visits_);
        const size_t first = box * box_fanout;
        if (level == 0) {
            // A line's record and its points are two waits for memory, which the box's lines can share.
            const auto lines =
                image_.line_order.subspan(first, std::min(box_fanout, image_.line_order.size() - first));
            for (const uint32_t line : lines) {
                const ConstSpan<GridPoint> points = image_.points_of(line);
                __builtin_prefetch(&points.front());
                __builtin_prefetch(&points.back());
                if (!image_.snap_factors.empty()) __builtin_prefetch(&image_.snap_factors[line]);
            }
            for (const uint32_t line : lines) visit(line);
            return;
        }
        const size_t below = level_starts_.at(level - 1);
        const size_t count = std::min(box_fanout, level_starts_.at(level) - below - first);
        if (level == 1)
            for (size_t i = 0; i < count; i += 2)
                __builtin_prefetch(&image_.line_order[(first + i) * box_fanout]);
        if (level == 2)
            for (size_t i = 0; i < count * box_fanout; i += 4)
                __builtin_prefetch(image_.line_boxes.data() + first * box_fanout + i);
        std::array<double, box_fanout> gaps{};
        gaps.fill(never);
        for (size_t i = 0; i < count; ++i) gaps.at(i) = gap(image_.line_boxes[below + first + i]);
        for (auto* next = std::min_element(gaps.begin(), gaps.end()); *next <= reach && *next != never;
             next = std::min_element(gaps.begin(), gaps.end())) {
            *next = never;
            descend(level - 1, first + static_cast<size_t>(next - gaps.begin()), gap, reach, visit);
        }
    }

    const Image& image_;
    std::array<size_t, 16> level_starts_{};
    size_t top_ = 0;
    size_t visits_ = 0;
};

}  // namespace tch
