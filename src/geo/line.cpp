#include "geo/line.h"

#include "base/invariant.h"

namespace tch {

void Line::read(const Image& image, uint32_t index) {
    const Frame& frame = image.frame();
    const ConstSpan<GridPoint> points = image.points_of(index);
    record_ = &image.lines[index];
    length_ = 0;
    marks_.resize(points.size());
    marks_[0] = {frame.from_grid(points[0]), 0};
    for (size_t i = 1; i < points.size(); ++i) {
        const XY position = frame.from_grid(points[i]);
        marks_[i] = {position, length_ += frame.ruler.distance(marks_[i - 1].position, position)};
    }
    for (Mark& mark : std::span(marks_).subspan(1, points.size() - 2))
        mark.fraction = length_ > 0 ? mark.fraction / length_ : 0;
    marks_.back().fraction = 1;
}

Line Line::of_edge(const Image& image, int64_t edge_id) { return {image, find_all(image, {&edge_id, 1})[0]}; }

Vector<uint32_t> Line::find_all(const Image& image, std::span<const int64_t> edge_ids) {
    constexpr size_t together = 64;
    Vector<uint32_t> found(edge_ids.size());
    for (size_t first = 0; first < found.size(); first += together) {
        checkpoint(first - 1);
        const size_t end = std::min(found.size(), first + together);
        for (auto left = static_cast<uint32_t>(image.lines.size() - 1); left > 1; left -= left / 2)
            for (size_t i = first; i < end; ++i)
                found[i] += image.lines[found[i] + left / 2].edge_id <= edge_ids[i] ? left / 2 : 0;
        for (size_t i = first; i < end; ++i)
            if (image.lines[found[i]].edge_id != edge_ids[i]) throw_internal("roads lack their lines");
    }
    return found;
}

XY Line::at(double fraction) const {
    if (fraction == 0) return marks_.front().position;
    if (fraction == 1 && marks_.end()[-2].fraction < 1) return marks_.back().position;
    const auto next = std::partition_point(marks_.begin() + 1, marks_.end() - 1,
                                           [=](Mark m) { return m.fraction < fraction; });
    const double width = next->fraction - next[-1].fraction;
    return between(next[-1].position, next->position, width > 0 ? (fraction - next[-1].fraction) / width : 0);
}

}  // namespace tch
