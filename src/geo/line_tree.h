// The image's R-tree of lines.
#pragma once

#include <array>

#include "image/image.h"

namespace tch {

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
            for (size_t i = first; i < std::min(first + box_fanout, image_.line_order.size()); ++i)
                visit(image_.line_order[i]);
            return;
        }
        const size_t below = level_starts_.at(level - 1);
        const size_t count = std::min(box_fanout, level_starts_.at(level) - below - first);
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
