#include "geo/snap.h"

#include "base/checkpoint.h"
#include "base/invariant.h"
#include "geo/line.h"

namespace tch {
namespace {

// Depth first through the R-tree, nearest box first, in a plane that touches the earth at the point.
class Nearest {
  public:
    Nearest(const Image& image, XY point, double max_distance, uint32_t use) : image_(image), use_(use) {
        const Frame& frame = image.frame();
        point_ = frame.to_grid(point);
        const Scale scale = frame.ruler.scale_at(point);
        scale_ = {scale.x / frame.scale, scale.y / frame.scale, scale.shear / frame.scale};
        // The plane's distances are a little off, so the limit itself is checked afterwards.
        best_squared_ = (max_distance * 1.5 + 1) * (max_distance * 1.5 + 1);

        size_t level = 0;
        for (size_t count = boxes_above(image.line_order.size());; count = boxes_above(count), ++level) {
            level_starts_.at(level + 1) = level_starts_.at(level) + count;
            if (count == 1) break;
        }
        descend(level, 0);
    }

    std::optional<uint32_t> line;
    size_t segment = 0;
    double share = 0;

  private:
    XY offset(GridPoint p) const { return scale_.metres({p.x - point_.x, p.y - point_.y}); }

    void descend(size_t level, size_t box) {
        checkpoint(++visits_);
        const size_t first = box * box_fanout;
        if (level == 0) {
            for (size_t i = first; i < std::min(first + box_fanout, image_.line_order.size()); ++i)
                try_line(image_.line_order[i]);
            return;
        }
        const size_t below = level_starts_.at(level - 1);
        const size_t count = std::min(box_fanout, level_starts_.at(level) - below - first);
        std::array<double, box_fanout> gaps{};
        gaps.fill(never);
        for (size_t i = 0; i < count; ++i) {
            // Under shear the box is a parallelogram, whose other two corners may lie farther out.
            Box corners = image_.line_boxes[below + first + i];
            XY low = offset(corners.low);
            XY high = offset(corners.high);
            if (scale_.shear < 0) {
                std::swap(corners.low.y, corners.high.y);
                low.x = offset(corners.low).x;
                high.x = offset(corners.high).x;
            }
            const XY gap{std::max({0.0, low.x, -high.x}), std::max({0.0, low.y, -high.y})};
            gaps.at(i) = gap.x * gap.x + gap.y * gap.y;
        }
        for (auto* next = std::min_element(gaps.begin(), gaps.end());
             *next <= best_squared_ && *next != never; next = std::min_element(gaps.begin(), gaps.end())) {
            *next = never;
            descend(level - 1, first + static_cast<size_t>(next - gaps.begin()));
        }
    }

    void try_line(uint32_t index) {
        if ((image_.lines[index].uses & use_) == 0) return;
        const ConstSpan<GridPoint> points = image_.points_of(index);
        for (size_t i = 1; i < points.size(); ++i) {
            const XY a = offset(points[i - 1]);
            const XY b = offset(points[i]);
            const XY along{b.x - a.x, b.y - a.y};
            const double length_squared = along.x * along.x + along.y * along.y;
            const double t = length_squared > 0
                                 ? std::clamp(-(a.x * along.x + a.y * along.y) / length_squared, 0.0, 1.0)
                                 : 0;
            const XY foot = between(a, b, t);
            const double squared = foot.x * foot.x + foot.y * foot.y;
            if (!(squared < best_squared_ || (squared == best_squared_ && line && index < *line))) continue;
            best_squared_ = squared;
            line = index;
            segment = i - 1;
            share = t;
        }
    }

    const Image& image_;
    uint32_t use_;
    XY point_{};
    Scale scale_{};  // of one step of the grid
    double best_squared_;
    std::array<size_t, 16> level_starts_{};
    size_t visits_ = 0;
};

}  // namespace

std::optional<Snap> snap(const Image& image, XY point, double max_distance, uint32_t use) {
    const Frame& frame = image.frame();
    point = frame.nearby(point);
    const Nearest nearest(image, point, max_distance, use);
    if (!nearest.line) return std::nullopt;
    const Line line(image, *nearest.line);
    const Line::Mark a = line.marks()[nearest.segment];
    const Line::Mark b = line.marks()[nearest.segment + 1];
    Line::Mark foot{between(a.place, b.place, nearest.share),
                    a.fraction + nearest.share * (b.fraction - a.fraction)};
    // A junction given with more decimals than the grid has is still that junction.
    const Line::Mark end = foot.fraction < 0.5 ? line.marks().front() : line.marks().back();
    if (std::hypot(foot.place.x - end.place.x, foot.place.y - end.place.y) * frame.scale < 1.5 &&
        std::abs(foot.fraction - end.fraction) < 0.01)
        foot = end;
    const double distance = frame.ruler.distance(point, foot.place);
    if (!(distance <= max_distance)) return std::nullopt;
    return Snap{*nearest.line, line.record().edge_id, foot.fraction, distance, foot.place};
}

Vertex Snap::nearer_end(const Image& image) const {
    for (const bool reverse : {false, true})
        for (const RoadId road : image.roads_of(edge_id, reverse))
            return image.junction_of((fraction <= 0.5) != reverse ? image.road_tails[road]
                                                                  : image.roads[road].head);
    throw_internal("lines lack their roads");
}

Seeds Snap::seeds(const Image& image, End end) const {
    return fraction > 0 && fraction < 1 ? seeds_on(image, edge_id, fraction, end)
                                        : seeds_at(image, nearer_end(image), end);
}

Site::Site(const Image& image, XY point, double max_distance, End end)
    : nearest(snap(image, point, max_distance)) {
    const uint32_t use = end == End::origin ? LineRecord::to_leave : LineRecord::to_arrive;
    if (nearest && (image.lines[nearest->line].uses & use) == 0)
        joined = snap(image, point, max_distance, use);
}

}  // namespace tch
