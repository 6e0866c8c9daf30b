#include "network/survey.h"

#include <array>
#include <optional>

#include "base/error.h"

namespace tch {
namespace {

constexpr int32_t wgs84 = 4326;
constexpr double survey_foot = 1200.0 / 3937;  // two millionths longer than the international one
constexpr size_t most_surveyed = 256;
constexpr uint64_t largest_side = 129;
// Together these leave room, within the 1 % that is promised, for the places between the samples.
constexpr double as_drawn_error = 0.0075;
constexpr double grid_error = 0.005;
// A grid is fine enough once halving its cells changes it by less.
constexpr double settled_error = 0.002;

struct Extremes {
    explicit Extremes(std::span<const XY> points) : left(points[0]), right(left), bottom(left), top(left) {
        for (const XY p : points) {
            if (p.x < left.x) left = p;
            if (p.x > right.x) right = p;
            if (p.y < bottom.y) bottom = p;
            if (p.y > top.y) top = p;
        }
    }
    XY low() const { return {left.x, bottom.y}; }
    XY high() const { return {right.x, top.y}; }

    XY left;
    XY right;
    XY bottom;
    XY top;
};

// The largest relative difference in length, over four directions.
double disagreement(Scale scale, Scale truth) {
    double worst = 0;
    for (const XY step : {XY{1, 0}, {0, 1}, {1 / truth.x, 1 / truth.y}, {1 / truth.x, -1 / truth.y}})
        worst = std::max(worst, std::abs(scale.length(step) / truth.length(step) - 1));
    return worst;
}

// Western places move east by a period, if that makes the network narrower.
void join_across_seam(Lines& lines, double divide) {
    const double period = lines.wrap.period;
    const auto shift = [&](double x) { return x < divide ? x + period : x; };
    const Extremes plain(lines.points.items);
    double low = std::numeric_limits<double>::infinity();
    double high = -low;
    for (const XY p : lines.points.items) {
        low = std::min(low, shift(p.x));
        high = std::max(high, shift(p.x));
    }
    const double width = plain.right.x - plain.left.x;
    lines.shifted = width > period / 2 && high - low < width - period / 360;
    if (lines.shifted)
        for (XY& p : lines.points.items) p.x = shift(p.x);
}

void take_as_degrees(Lines& lines) {
    for (const Lines::Line& line : lines.lines)
        for (const XY p : lines.points[line.list])
            if (!(std::abs(p.x) <= 360 && std::abs(p.y) <= 90))
                refuse_coordinate(line.edge_id, p, lines.system.srid);
    lines.system.kind = CoordinateSystem::Kind::geographic;
    lines.wrap = wrap_of_degrees;
    join_across_seam(lines, 0);
}

class Surveyor {
  public:
    Surveyor(Lines& lines, const ToDegrees& to_degrees) : lines_(lines), to_degrees_(to_degrees) {}

    void run() {
        take_samples();
        if (fits({{0, CoordinateSystem::Kind::geographic}}, as_drawn_error)) return take_as_degrees(lines_);
        find_wrap();
        if (lines_.shifted) take_samples();
        if (!take_as_drawn(1) && !take_as_drawn(survey_foot)) measure_grid();
        refuse_leaps();
        if (!fits_lines()) refuse_scale();
    }

  private:
    struct Sample {
        XY position;
        Scale scale;
    };

    // From the places one step to either side, in x and in y.
    std::optional<Scale> measure(XY p, double step) const {
        checkpoint();
        std::array around{XY{p.x - step, p.y}, XY{p.x + step, p.y}, XY{p.x, p.y - step}, XY{p.x, p.y + step},
                          p};
        if (!to_degrees_(around)) return std::nullopt;
        const auto apart = [&](size_t a, size_t b) { return chord_length(around.at(a), around.at(b)); };
        // Unequal halves mean a break, as where one datum shift gives way to another.
        for (const size_t first : {0, 2})
            if (!(std::abs(apart(first, 4) / apart(first + 1, 4) - 1) < 0.01)) return std::nullopt;
        // The diagonals of a parallelogram give the product of its sides.
        const auto squared = [&](size_t a, size_t b) { return apart(a, b) * apart(a, b) / (step * step); };
        const double product = (squared(0, 3) + squared(1, 2) - squared(0, 2) - squared(1, 3)) / 8;
        const double x = apart(0, 1) / (2 * step);
        const double shear = product / x;
        const Scale scale{x, std::sqrt(squared(2, 3) / 4 - shear * shear), shear};
        return is_sound(scale) ? std::optional(scale) : std::nullopt;
    }

    // The step should span some metres, in a unit that may be an angle or a length.
    std::optional<Scale> measure(XY p) const {
        constexpr double angle_step = 1e-4;
        constexpr double length_step = 10;
        const std::optional<Scale> fine = measure(p, angle_step);
        return fine && fine->y * angle_step > 1 ? fine : measure(p, length_step);
    }

    void take_samples() {
        const Vector<XY>& points = lines_.points.items;
        const Extremes rim(points);
        Vector<XY> positions{rim.left, rim.right, rim.bottom, rim.top};
        for (size_t i = 0; i < points.size(); i += 1 + points.size() / most_surveyed) {
            positions.push_back(points[i]);
            // The scale along a long segment may differ from that at its ends.
            if (points.size() < most_surveyed && i > 0)
                positions.push_back(between(points[i - 1], points[i], 0.5));
        }
        samples_.clear();
        for (const XY p : positions)
            if (const std::optional<Scale> scale = measure(p)) samples_.push_back({p, *scale});
        if (2 * samples_.size() < positions.size())
            throw Error(Fault::invalid_value,
                        concat("the unit of SRID ", lines_.system.srid, " is not known"),
                        concat("PostGIS cannot transform the point (", rim.left.x, ", ", rim.left.y,
                               ") and most others from that SRID to longitude and latitude."),
                        "Check the SRID. If the coordinates are metres, select ST_SetSRID(geom, 0) AS geom.");
    }

    bool fits(const Ruler& ruler, double error) const {
        return std::all_of(samples_.begin(), samples_.end(), [&](const Sample& sample) {
            return disagreement(ruler.scale_at(sample.position), sample.scale) <= error;
        });
    }

    bool take_as_drawn(double unit) {
        if (!fits({{0, CoordinateSystem::Kind::planar, unit}}, as_drawn_error)) return false;
        lines_.system.unit = unit;
        return true;
    }

    // In a cylindrical projection, x follows the longitude evenly, and comes round after 360 degrees.
    void find_wrap() {
        const Extremes rim(lines_.points.items);
        const double step = (rim.right.x - rim.left.x) / 100;
        std::array pair{XY{rim.right.x - step, rim.right.y}, rim.right};
        if (!(step > 0) || !to_degrees_(pair)) return;
        const double period = std::abs(360 * step / std::remainder(pair[1].x - pair[0].x, 360));
        if (!(100 * step > period / 2)) return;
        for (const XY p : {rim.left, rim.bottom, rim.top}) {
            std::array twins{p, XY{p.x + (p.x < rim.left.x + period / 2 ? period : -period), p.y}};
            // A shift of datum bends the longitudes by some hundred metres at most.
            if (!to_degrees_(twins) || !(chord_length(twins[0], twins[1]) < 1000)) return;
        }
        std::array twins{rim.left, XY{rim.left.x + period, rim.left.y}};
        if (!to_degrees_(twins)) return;
        const double miss = std::remainder(twins[1].x - twins[0].x, 360);
        const double exact = period - miss * step / std::remainder(pair[1].x - pair[0].x, 360);
        lines_.wrap = {exact, (rim.right.x + rim.left.x + exact) / 2};
        join_across_seam(lines_, (rim.left.x + rim.right.x) / 2);
    }

    // Where the scale cannot be measured, that of the nearest sample stands in.
    Scale scale_near(XY p) const {
        if (const std::optional<Scale> scale = measure(p)) return *scale;
        const auto gap = [&](const Sample& s) { return std::hypot(s.position.x - p.x, s.position.y - p.y); };
        return std::min_element(samples_.begin(), samples_.end(),
                                [&](const Sample& a, const Sample& b) { return gap(a) < gap(b); })
            ->scale;
    }

    void measure_grid() {
        const Extremes rim(lines_.points.items);
        // A kilometre more, for the points that will be snapped.
        const double rim_width = 1000 / samples_.front().scale.y;
        const XY low{rim.low().x - rim_width, rim.low().y - rim_width};
        const XY size{rim.high().x + rim_width - low.x, rim.high().y + rim_width - low.y};
        lines_.system.kind = CoordinateSystem::Kind::measured;
        bool settled = false;
        for (uint64_t side = 2; side <= largest_side && !settled; side = 2 * side - 1) {
            const auto cells = static_cast<double>(side - 1);
            const ScaleGrid grid{low, {size.x / cells, size.y / cells}, side};
            Vector<Scale> nodes;
            settled = side > 2;
            for (uint64_t row = 0; row < side; ++row)
                for (uint64_t column = 0; column < side; ++column) {
                    const XY p{low.x + static_cast<double>(column) * grid.step.x,
                               low.y + static_cast<double>(row) * grid.step.y};
                    nodes.push_back(scale_near(p));
                    settled =
                        settled && disagreement(lines_.ruler().scale_at(p), nodes.back()) < settled_error;
                }
            lines_.grid = grid;
            lines_.scales = std::move(nodes);
        }
        if (!fits(lines_.ruler(), grid_error)) refuse_scale();
    }

    // The scale may also break down between the samples, as at the tip of a cone. A few misses are allowed,
    // since a line may cross from one datum shift to another.
    bool fits_lines() const {
        constexpr double longest_chord = 50'000;  // up to which it is as long as its arc
        size_t checked = 0;
        size_t missed = 0;
        for (uint32_t i = 0; i < lines_.points.size(); i += 1 + lines_.points.size() / most_surveyed) {
            std::array ends{lines_.points[i][0], lines_.points[i][1]};
            const double length = lines_.ruler().distance(ends[0], ends[1]);
            if (length > longest_chord || !to_degrees_(ends)) continue;
            ++checked;
            missed += std::abs(length - chord_length(ends[0], ends[1])) > 0.009 * length + 0.01 ? 1 : 0;
        }
        return 10 * missed <= checked;
    }

    // A line that crosses the rim of a map, whose sides do not meet, is drawn across all of it.
    void refuse_leaps() const {
        std::array<XY, 2> longest{};
        double most = 0;
        int64_t edge_id = 0;
        for (const Lines::Line& line : lines_.lines) {
            const std::span<const XY> points = lines_.points[line.list];
            for (size_t i = 1; i < points.size(); ++i) {
                const double drawn =
                    std::abs(points[i].x - points[i - 1].x) + std::abs(points[i].y - points[i - 1].y);
                if (drawn <= most) continue;
                most = drawn;
                longest = {points[i - 1], points[i]};
                edge_id = line.edge_id;
            }
        }
        // An arc of half a circle is 1.6 times its chord.
        const double length = lines_.ruler().distance(longest[0], longest[1]);
        if (length > 1000 && to_degrees_(longest) && length > 2 * chord_length(longest[0], longest[1]))
            refuse(concat("edge ", edge_id, " leaps across the map of SRID ", lines_.system.srid),
                   "Its line crosses the rim of that projection.");
    }

    [[noreturn]] void refuse_scale() const {
        refuse(concat("lengths cannot be measured in SRID ", lines_.system.srid),
               "Its scale changes too quickly within the network.");
    }

    [[noreturn]] static void refuse(std::string message, std::string detail) {
        throw Error(Fault::invalid_value, std::move(message), std::move(detail),
                    "Select ST_Transform(geom, 4326) AS geom.");
    }

    Lines& lines_;
    const ToDegrees& to_degrees_;
    Vector<Sample> samples_;
};

}  // namespace

void survey(Lines& lines, const ToDegrees& to_degrees) {
    if (lines.lines.empty() || lines.system.srid == 0) return;
    if (lines.system.srid == wgs84) return take_as_degrees(lines);
    Surveyor(lines, to_degrees).run();
}

}  // namespace tch
