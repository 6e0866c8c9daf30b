#include "geo/line.h"

#include "base/invariant.h"

namespace tch {

Line::Line(const Image& image, uint32_t index) : record_(&image.lines[index]) {
    const Frame& frame = image.frame();
    marks_.reserve(image.points_of(index).size());
    for (const GridPoint p : image.points_of(index)) {
        const XY position = frame.from_grid(p);
        if (!marks_.empty()) length_ += frame.ruler.distance(marks_.back().position, position);
        marks_.push_back({position, length_});
    }
    for (Mark& mark : marks_) mark.fraction = length_ > 0 ? mark.fraction / length_ : 0;
    marks_.back().fraction = 1;
}

Line Line::of_edge(const Image& image, int64_t edge_id) {
    const std::optional<uint32_t> line = image.line_of(edge_id);
    if (!line) throw_internal("roads lack their lines");
    return {image, *line};
}

XY Line::at(double fraction) const {
    const auto next = std::partition_point(marks_.begin() + 1, marks_.end() - 1,
                                           [=](Mark m) { return m.fraction < fraction; });
    const double width = next->fraction - next[-1].fraction;
    return between(next[-1].position, next->position, width > 0 ? (fraction - next[-1].fraction) / width : 0);
}

Vector<Line::Mark> Line::part(double from, double to) const {
    const double low = std::min(from, to);
    const double high = std::max(from, to);
    Vector<Mark> result{{at(low), low}};
    std::copy_if(marks_.begin(), marks_.end(), std::back_inserter(result),
                 [=](Mark m) { return m.fraction > low && m.fraction < high; });
    result.push_back({at(high), high});
    if (to < from) std::reverse(result.begin(), result.end());
    return result;
}

}  // namespace tch
