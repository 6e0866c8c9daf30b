#include "geo/snap.h"

#include <tuple>
#include <utility>

#include "base/invariant.h"
#include "geo/line.h"
#include "geo/line_tree.h"

namespace tch {
namespace {

// A road fits a heading within 60 degrees of its own.
constexpr double least_cosine = 0.5;

// A segment that the point may join, in metres from the point.
struct Segment {
    uint32_t line;
    uint32_t index;
    XY from;
    XY to;
    std::array<bool, 2> directions;  // forward, reverse
};

// Searches in a plane that touches the earth at the point.
class Nearest {
  public:
    // It looks no farther than `limit` metres.
    Nearest(const Traffic& traffic, const Spot& spot, SnapFilter filter, double tolerance, double limit)
        : traffic_(traffic),
          image_(traffic.image()),
          filter_(filter),
          tolerance_(tolerance),
          limit_(limit * limit),
          reach_(limit_) {
        const Frame& frame = image_.frame();
        point_ = frame.to_grid(spot.point);
        scale_ = frame.grid_scale_at(spot.point);
        if (spot.heading) heading_ = scale_.metres(*spot.heading);
        LineTree(image_).search([this](const Box& box) { return squared_gap(box, point_, scale_); }, reach_,
                                [this](uint32_t line) { try_line(line); });
    }

    // A heading says which road the vehicle is on, so then all count alike.
    double factor_of(uint32_t line) const {
        return heading_ || image_.snap_factors.empty() ? 1 : image_.snap_factors[line];
    }

    std::optional<Segment> best;
    // All that lie within the tolerance of the best's foot, and some more.
    Vector<Segment> near;
    double least_squared = never;  // to the line that would be best if all could be joined

  private:
    XY offset(GridPoint p) const { return scale_.metres({p.x - point_.x, p.y - point_.y}); }

    // Whether a segment may be joined in one direction, if the edge has that at all.
    bool allows(const Segment& segment, bool reverse) const {
        if (heading_) {
            const XY along{segment.to.x - segment.from.x, segment.to.y - segment.from.y};
            const double lengths = std::sqrt(dot(along, along) * dot(*heading_, *heading_));
            if (!(dot(along, *heading_) * (reverse ? -1 : 1) > least_cosine * lengths)) return false;
        } else if (traffic_.conditions().incidents == nullptr) {
            return true;
        }
        const LineRecord& line = image_.lines[segment.line];
        const Numbers<RoadId> copies = image_.roads_of(line.edge_id, reverse, line.first_road);
        if (copies.empty()) return false;
        return filter_.closed_from == never
                   ? !traffic_.closes_for_good(copies[0])
                   : !traffic_.closed_throughout(copies[0], {filter_.closed_from, never});
    }

    void try_line(uint32_t index) {
        const uint32_t uses = image_.lines[index].uses;
        if (uses == 0) return;
        const bool usable = (uses & filter_.use) != 0;
        const ConstSpan<GridPoint> points = image_.points_of(index);
        XY to = offset(points[0]);
        for (uint32_t i = 1; i < points.size(); ++i) {
            const XY from = std::exchange(to, offset(points[i]));
            if (squared_gap(from, to) > reach_) continue;
            const double squared = Foot(from, to).squared;
            if (!(squared <= reach_)) continue;
            // No line counts as nearer than it is, so the search may stop at what the best counts as.
            const double factor = factor_of(index);
            const double counted = factor > 1 ? std::max(squared, 1.0) * factor * factor : squared;
            if (std::pair(counted, squared) < std::pair(least_counted_, least_squared)) {
                least_counted_ = counted;
                least_squared = squared;
            }
            Segment segment{index, i - 1, from, to, {}};
            if (usable) segment.directions = {allows(segment, false), allows(segment, true)};
            if (!segment.directions[0] && !segment.directions[1]) continue;
            // Within a metre, lines with one factor count alike, and the nearest is taken.
            if (!best ||
                std::tuple(counted, squared, index) < std::tuple(best_counted_, best_squared_, best->line)) {
                // Those found so far are all too far off now.
                const double reach = std::sqrt(counted) + tolerance_ * factor;
                if (reach * reach < best_counted_) near.clear();
                best = segment;
                best_counted_ = counted;
                best_squared_ = squared;
                reach_ = std::min(limit_, reach * reach);
            }
            near.push_back(segment);
        }
    }

    const Traffic& traffic_;
    const Image& image_;
    SnapFilter filter_;
    double tolerance_;
    XY point_{};
    Scale scale_{};  // of one step of the grid
    std::optional<XY> heading_;
    // All these are squares of distances, true ones or as they count.
    double limit_;
    double reach_;
    double best_squared_ = never;
    double best_counted_ = never;
    double least_counted_ = never;
};

Line::Mark mark_on(const Frame& frame, const Line& line, uint32_t segment, double share) {
    const Line::Mark a = line.marks()[segment];
    const Line::Mark b = line.marks()[segment + 1];
    const Line::Mark foot{between(a.position, b.position, share),
                          a.fraction + share * (b.fraction - a.fraction)};
    // A junction given with more decimals than the grid has is still that junction.
    const Line::Mark end = foot.fraction < 0.5 ? line.marks().front() : line.marks().back();
    const bool at_end =
        std::hypot(foot.position.x - end.position.x, foot.position.y - end.position.y) * frame.scale < 1.5 &&
        std::abs(foot.fraction - end.fraction) < 0.01;
    return at_end ? end : Line::Mark{foot.position, std::clamp(foot.fraction, 0.0, 1.0)};
}

Vertex junction_at(const Image& image, int64_t edge_id, bool at_source) {
    for (const bool reverse : {false, true})
        for (const RoadId road : image.roads_of(edge_id, reverse))
            return image.junction_of(at_source != reverse ? image.road_tails[road] : image.roads[road].head);
    throw_internal("lines lack their roads");
}

// Collects the seeds of the edges that lie at one place.
class Joiner {
  public:
    Joiner(const Image& image, bool headed, double tolerance, End end, Snap& snap)
        : image_(image), headed_(headed), tolerance_(tolerance), end_(end), snap_(snap) {}

    void join(const Line& line, const Segment& segment, double fraction) {
        const int64_t edge = line.record().edge_id;
        const double hair = line.length() > tolerance_ ? tolerance_ / line.length() : 1;
        // The two segments at a bend are one place. A line that comes back to it is another.
        if (edge == last_edge_ && std::abs(fraction - last_fraction_) <= 2 * hair &&
            segment.directions == last_directions_)
            return;
        last_edge_ = edge;
        last_fraction_ = fraction;
        last_directions_ = segment.directions;
        snap_.uses |= line.record().uses;
        // With a heading, the vehicle is on its road even at the very end, and may not turn freely there.
        if (!headed_ && fraction <= hair) add_junction(junction_at(image_, edge, true));
        if (!headed_ && fraction >= 1 - hair) add_junction(junction_at(image_, edge, false));
        if (!headed_ && (fraction == 0 || fraction == 1)) return;
        for (const bool reverse : {false, true})
            if (segment.directions.at(reverse ? 1 : 0))
                add_seeds_on(image_, edge, reverse, fraction, hair, end_, snap_.seeds,
                             line.record().first_road);
    }

  private:
    void add_junction(Vertex junction) {
        for (const Seed& seed : seeds_at(image_, junction, end_)) {
            const auto same = [&](const Seed& other) {
                return other.vertex == seed.vertex && other.road == no_road;
            };
            if (std::none_of(snap_.seeds.begin(), snap_.seeds.end(), same)) snap_.seeds.push_back(seed);
        }
    }

    const Image& image_;
    bool headed_;
    double tolerance_;
    End end_;
    Snap& snap_;
    std::optional<int64_t> last_edge_;
    double last_fraction_ = 0;
    std::array<bool, 2> last_directions_{};
};

// Adds the seeds of the nearest segment, and of the others that lie at its foot and count as no farther.
void join_all(const Image& image, const Nearest& nearest, const Line& line, Joiner joiner, double tolerance,
              const Snap& found) {
    // Rows past this many at one place are left out, since a search costs more with each.
    constexpr size_t most_seeds = 256;
    const Frame& frame = image.frame();
    const Segment& best = *nearest.best;
    const XY foot = Foot(best.from, best.to).position;
    joiner.join(line, best, found.fraction);
    const auto from_foot = [&](XY p) { return XY{p.x - foot.x, p.y - foot.y}; };
    for (const Segment& segment : nearest.near) {
        const Foot own(from_foot(segment.from), from_foot(segment.to));
        if (own.squared > tolerance * tolerance || found.seeds.size() >= most_seeds) continue;
        if (segment.line == best.line) {
            const double fraction = mark_on(frame, line, segment.index, own.share).fraction;
            if (std::abs(fraction - found.fraction) * line.length() > 2 * tolerance)
                joiner.join(line, segment, fraction);
        } else if (nearest.factor_of(segment.line) <= nearest.factor_of(best.line)) {
            const Line other(image, segment.line);
            joiner.join(other, segment, mark_on(frame, other, segment.index, own.share).fraction);
        }
    }
}

}  // namespace

double snap_tolerance(const Frame& frame) {
    // It allows for coordinates that were rounded to six decimals of a degree. A toy network gets less.
    constexpr double metres = 0.25;
    constexpr double share_of_edge = 0.01;
    return std::min(metres, share_of_edge * frame.typical_length);
}

std::optional<Snap> snap(const Traffic& traffic, const Spot& spot, SnapFilter filter,
                         std::optional<End> end) {
    const Image& image = traffic.image();
    const Frame& frame = image.frame();
    const XY point = frame.nearby(spot.point);
    const double tolerance = snap_tolerance(frame);
    // The plane's distances are a little off, so the limit itself is checked afterwards.
    for (double limit = spot.max_distance * 1.5 + 1;;) {
        const Nearest nearest(traffic, {point, spot.heading}, filter, tolerance, limit);
        if (!nearest.best) return std::nullopt;
        const Segment& best = *nearest.best;
        const Foot foot(best.from, best.to);
        const Line line(image, best.line);
        const Line::Mark mark = mark_on(frame, line, best.index, foot.share);
        const double distance = frame.ruler.distance(point, mark.position);
        const double in_plane = std::sqrt(foot.squared);
        if (!(distance <= spot.max_distance)) {
            // A nearer line may have lost to this one by its factor. Each round leaves this one out.
            limit = in_plane * std::min(spot.max_distance / distance * 1.001, 1 - 1e-6);
            if (image.snap_factors.empty() || !(limit < in_plane)) return std::nullopt;
            continue;
        }
        const double passed_over = std::max(0.0, distance - (in_plane - std::sqrt(nearest.least_squared)));
        Snap found{line.record().edge_id, mark.fraction, distance, mark.position, passed_over, {}, 0};
        if (end)
            join_all(image, nearest, line, {image, spot.heading.has_value(), tolerance, *end, found},
                     tolerance, found);
        return found;
    }
}

Vertex Snap::nearer_end(const Image& image) const { return junction_at(image, edge_id, fraction <= 0.5); }

}  // namespace tch
