// The area around the roads that were reached, as polygons.
//
// They are drawn on a raster, and gaps of a city block between them are closed. Of that, a cell stays only if
// it is nearer to them than to the other roads. The outline then joins the midpoints of the border's cell
// sides, so rings never touch, and the result is valid by construction. Every step is monotone: on one
// raster, more reached roads give an area that contains the other.
#pragma once

#include "geo/raster.h"
#include "geo/reached_roads.h"
#include "geometry/ewkb.h"
#include "image/image.h"

namespace tch {

// The cells that areas have taken so far, for several that must not overlap.
class Claims {
  public:
    // Chooses a raster that holds all these lines and points, of which there is one at least.
    Claims(const Frame& frame, std::span<const ReachedRoads> roads, std::span<const XY> origins);

    XY cell() const { return cell_; }
    // Takes what is free of an area, and returns that. `corner` is that of the area's raster, in whole cells.
    Raster take(const Raster& area, XY corner);

  private:
    XY cell_{};
    XY corner_{};
    Raster taken_{0, 0};
};

class Outliner {
  public:
    // Chooses a raster that holds these lines and the point. With `claims`, which must hold them too, an
    // outline keeps clear of the earlier ones. Every outline must be of lines that include the image's
    // `common` ones.
    Outliner(const Image& image, const Lists<XY>& widest, std::span<const uint32_t> common, XY origin,
             Claims* claims = nullptr);

    // The lines must lie within those that the raster was chosen for.
    Vector<Polygon> outline(const Lists<XY>& lines) const;

  private:
    XY in_cells(XY p) const { return {p.x * per_unit_.x - corner_.x, p.y * per_unit_.y - corner_.y}; }
    void draw_other_roads(const Image& image, std::span<const uint32_t> common);
    Raster area_of(const Lists<XY>& lines) const;
    void trace(const Raster& area, size_t start, Raster& traced, Polygon& polygon) const;

    XY origin_;
    Claims* claims_;
    XY cell_{};      // its size
    XY per_unit_{};  // cells
    XY corner_{};    // of the raster, in whole cells
    Raster roads_{0, 0};
};

}  // namespace tch
