#include "geo/outline.h"

#include <array>

namespace tch {
namespace {

// A cell is half a typical edge, within these metres; and doubles until the raster is small enough.
constexpr double smallest_cell = 0.05;
constexpr double largest_cell = 100;
constexpr double most_cells_across = 1500;
// Gaps of up to twice this many cells between thickened lines are filled: city blocks, but not lakes.
constexpr int closing = 3;
constexpr double border = closing + 4;

// Going round a cell counterclockwise, the direction of each side: bottom, right, top, left.
constexpr std::array<int, 4> step_x{1, 0, -1, 0};
constexpr std::array<int, 4> step_y{0, 1, 0, -1};

}  // namespace

Outliner::Outliner(const Frame& frame, const Lists<XY>& widest, XY origin) : origin_(origin) {
    XY low = origin;
    XY high = origin;
    for (const XY p : widest.items) {
        low = {std::min(low.x, p.x), std::min(low.y, p.y)};
        high = {std::max(high.x, p.x), std::max(high.y, p.y)};
    }
    const Scale scale = frame.ruler.scale_at(frame.centre());
    const double metres = std::clamp(frame.typical_length / 2, smallest_cell, largest_cell);
    cell_ = {metres / scale.x, metres / scale.y};
    // The second test keeps cells well above the coordinates' rounding.
    const double farthest = std::max({std::abs(low.x), std::abs(high.x), std::abs(low.y), std::abs(high.y)});
    while (std::max((high.x - low.x) / cell_.x, (high.y - low.y) / cell_.y) > most_cells_across ||
           farthest > 1e12 * std::min(cell_.x, cell_.y))
        cell_ = {2 * cell_.x, 2 * cell_.y};
    corner_ = {std::floor(low.x / cell_.x) - border, std::floor(low.y / cell_.y) - border};
    width_ = static_cast<size_t>(high.x / cell_.x - corner_.x + border);
    height_ = static_cast<size_t>(high.y / cell_.y - corner_.y + border);
}

size_t Outliner::cell_of(XY p) const {
    const auto within = [](double place, size_t size) {
        return static_cast<size_t>(std::clamp(place, border - 1, static_cast<double>(size) - border + 1));
    };
    return within(p.y / cell_.y - corner_.y, height_) * width_ + within(p.x / cell_.x - corner_.x, width_);
}

void Outliner::draw(XY from, XY to) {
    const double cells = std::max(std::abs(to.x - from.x) / cell_.x, std::abs(to.y - from.y) / cell_.y);
    const int steps = 1 + static_cast<int>(2 * std::min(cells, 2 * most_cells_across));
    for (int i = 0; i <= steps; ++i) cells_[cell_of(between(from, to, static_cast<double>(i) / steps))] = 1;
}

// Gives `value` to the eight neighbours of each cell that has it, so many times over.
void Outliner::spread(uint8_t value, int steps) {
    Vector<uint8_t> before;
    for (int i = 0; i < steps; ++i)
        for (const size_t stride : {size_t{1}, width_}) {
            checkpoint();
            before = cells_;
            const uint8_t* from = before.data();
            uint8_t* to = cells_.data();
            for (size_t c = stride, end = cells_.size() - stride; c < end; ++c)
                to[c] = value != 0 ? from[c - stride] | from[c] | from[c + stride]
                                   : from[c - stride] & from[c] & from[c + stride];
        }
}

// Numbers the parts from 1, in the order of their first cells. Cells that meet at a corner are joined.
Vector<uint32_t> Outliner::label_parts() const {
    Vector<uint32_t> labels(cells_.size());
    Vector<size_t> open;
    uint32_t count = 0;
    for (size_t first = 0; first < cells_.size(); ++first) {
        if (cells_[first] == 0 || labels[first] != 0) continue;
        labels[first] = ++count;
        for (open.assign(1, first); !open.empty();) {
            const size_t cell = open.back();
            open.pop_back();
            for (const size_t row : {cell - width_, cell, cell + width_})
                for (const size_t other : {row - 1, row, row + 1}) {
                    if (cells_[other] == 0 || labels[other] != 0) continue;
                    labels[other] = count;
                    open.push_back(other);
                }
        }
    }
    return labels;
}

// Follows a border with the area on the left, from one side of a cell until it is back there.
void Outliner::trace(size_t start, size_t side, Polygon& polygon) {
    const auto step = [&](size_t direction) {
        return step_x.at(direction % 4) + step_y.at(direction % 4) * static_cast<ptrdiff_t>(width_);
    };
    Vector<XY> ring;  // in cells, which are exact
    for (size_t cell = start; (traced_[cell] & (1U << side)) == 0;) {
        traced_[cell] |= 1U << side;
        const size_t outward = (side + 3) % 4;
        const size_t row = cell / width_;
        ring.push_back({static_cast<double>(cell % width_) + 0.5 + 0.5 * step_x.at(outward),
                        static_cast<double>(row) + 0.5 + 0.5 * step_y.at(outward)});
        const size_t ahead = cell + step(side);
        if (cells_[ahead + step(outward)] != 0) {
            cell = ahead + step(outward);
            side = outward;
        } else if (cells_[ahead] != 0) {
            cell = ahead;
        } else {
            side = (side + 1) % 4;
        }
    }
    for (size_t i = 0; i < ring.size(); ++i) {
        const XY a = ring[(i + ring.size() - 1) % ring.size()];
        const XY b = ring[i];
        const XY c = ring[(i + 1) % ring.size()];
        // Only upright and level runs are merged: those stay exactly straight in any coordinates, so
        // outlines that share a stretch still nest.
        if (!(a.x == b.x && b.x == c.x) && !(a.y == b.y && b.y == c.y))
            polygon.items.push_back({(corner_.x + b.x) * cell_.x, (corner_.y + b.y) * cell_.y});
    }
    polygon.items.push_back(polygon.items[polygon.first.back()]);
    polygon.close_list();
}

Vector<Polygon> Outliner::outline(const Lists<XY>& lines) {
    cells_.assign(width_ * height_, 0);
    traced_.assign(cells_.size(), 0);
    draw(origin_, origin_);
    for (uint32_t i = 0; i < lines.size(); ++i) {
        checkpoint();
        for (size_t k = 1; k < lines[i].size(); ++k) draw(lines[i][k - 1], lines[i][k]);
    }
    spread(1, 1 + closing);
    spread(0, closing);

    // A part's first cell is its lowest, so its outer ring is met before its holes.
    const Vector<uint32_t> labels = label_parts();
    Vector<Polygon> polygons;
    for (size_t cell = 0; cell < cells_.size(); ++cell) {
        checkpoint(cell);
        if (cells_[cell] == 0 || cells_[cell - width_] != 0 || (traced_[cell] & 1U) != 0) continue;
        if (labels[cell] > polygons.size()) polygons.emplace_back();
        trace(cell, 0, polygons[labels[cell] - 1]);
    }
    return polygons;
}

}  // namespace tch
