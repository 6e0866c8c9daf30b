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

    Line() = default;
    Line(const Image& image, uint32_t index) { read(image, index); }
    static Line of_edge(const Image& image, int64_t edge_id);
    // The numbers of many edges' lines. Their searches wait for memory together.
    static Vector<uint32_t> find_all(const Image& image, std::span<const int64_t> edge_ids);
    // Becomes another line, and keeps its memory.
    void read(const Image& image, uint32_t index);

    const LineRecord& record() const { return *record_; }
    double length() const { return length_; }  // as drawn, in metres
    std::span<const Mark> marks() const { return marks_; }
    XY at(double fraction) const;
    // Calls visit(mark) from one fraction to another, in that order. There are at least two.
    template <class Visit>
    void each_mark(double from, double to, Visit visit) const {
        const auto visit_inner = [&](Mark mark) {
            if (mark.fraction > std::min(from, to) && mark.fraction < std::max(from, to)) visit(mark);
        };
        visit(Mark{at(from), from});
        if (from <= to)
            std::for_each(marks_.begin() + 1, marks_.end() - 1, visit_inner);
        else
            std::for_each(marks_.rbegin() + 1, marks_.rend() - 1, visit_inner);
        visit(Mark{at(to), to});
    }

  private:
    const LineRecord* record_ = nullptr;
    Vector<Mark> marks_;
    double length_ = 0;
};

}  // namespace tch
