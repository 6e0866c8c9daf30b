// A picture of one bit for each cell, whose operations take 64 cells at a time.
#pragma once

#include <cstdint>

#include "base/containers/lists.h"
#include "geometry/ruler.h"

namespace tch {

// Its outermost cells must stay clear, for all that looks at a cell's neighbours.
class Raster {
  public:
    Raster(size_t width, size_t height)
        : row_words_((width + 63) / 64), height_(height), words_(row_words_ * height) {}

    size_t width() const { return 64 * row_words_; }
    size_t height() const { return height_; }
    // Cells are numbered row by row.
    bool operator[](size_t cell) const { return (words_[cell / 64] >> cell % 64 & 1U) != 0; }
    void set(size_t cell) { words_[cell / 64] |= uint64_t{1} << cell % 64; }
    // From a cell to before another, in one row.
    void fill(size_t from, size_t to);
    // The first cell that has the value, from one cell to before the end of a row. Else that end.
    size_t find(size_t from, size_t end, bool value) const;

    // Sets the cells that a segment passes, or comes within `slack` of. Its ends count in cells. What lies
    // within `border` of the rim is left out.
    void draw(XY from, XY to, double slack, double border);

    // By one cell to each side, or with `corners` to the eight around. It does not grow into `obstacles`.
    void grow(bool corners, const Raster* obstacles = nullptr);
    void shrink(bool corners);

    void add(const Raster& other);
    void keep(const Raster& other);
    void remove(const Raster& other);

  private:
    template <class Combine>
    void spread(bool corners, Combine combine);

    size_t row_words_;
    size_t height_;
    Vector<uint64_t> words_;
    Vector<uint64_t> scratch_;
};

// The connected parts of the cells that have one value.
class RasterParts {
  public:
    struct Run {
        size_t from;
        size_t to;      // excluded
        uint32_t part;  // the number of its part's first run
    };

    // With `corners`, cells that meet at a corner are connected.
    RasterParts(const Raster& raster, bool value, bool corners);

    // In order of their cells.
    std::span<const Run> runs() const { return runs_; }

  private:
    Vector<Run> runs_;
};

}  // namespace tch
