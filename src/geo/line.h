// One edge's line, read from an image.
#pragma once

#include "image/image.h"

namespace tch {

class Line {
  public:
    // A point, and its share of the line's length from the edge's source.
    struct Mark {
        XY position;
        double fraction;
    };

    Line(const Image& image, uint32_t index);
    static Line of_edge(const Image& image, int64_t edge_id);

    const LineRecord& record() const { return *record_; }
    double length() const { return length_; }  // as drawn, in metres
    std::span<const Mark> marks() const { return marks_; }
    XY at(double fraction) const;
    // From one fraction to another, in that order. At least two marks.
    Vector<Mark> part(double from, double to) const;

  private:
    const LineRecord* record_;
    Vector<Mark> marks_;
    double length_ = 0;
};

}  // namespace tch
