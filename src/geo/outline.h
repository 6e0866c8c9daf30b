// The area around a set of lines, as polygons.
//
// The lines are drawn on a raster, thickened by a cell, and gaps of a few cells are closed. The outline
// then joins the midpoints of the border's cell sides, so rings never touch, and the result is valid by
// construction. Every step is monotone: on one raster, more lines give an area that contains the other.
#pragma once

#include "geometry/ewkb.h"
#include "image/line_layout.h"

namespace tch {

class Outliner {
  public:
    // Chooses a raster that holds these lines and the point.
    Outliner(const Frame& frame, const Lists<XY>& widest, XY origin);

    // The lines must lie within those that the raster was chosen for.
    Vector<Polygon> outline(const Lists<XY>& lines);

  private:
    size_t cell_of(XY p) const;
    void draw(XY from, XY to);
    void spread(uint8_t value, int steps);
    Vector<uint32_t> label_parts() const;
    void trace(size_t start, size_t side, Polygon& polygon);

    XY origin_;
    XY cell_{};    // its size
    XY corner_{};  // of the raster, in whole cells
    size_t width_ = 0;
    size_t height_ = 0;
    Vector<uint8_t> cells_;
    Vector<uint8_t> traced_;  // a bit for each side of a cell
};

}  // namespace tch
