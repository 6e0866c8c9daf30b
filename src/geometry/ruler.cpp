#include "geometry/ruler.h"

#include <algorithm>
#include <array>
#include <numbers>

namespace tch {
namespace {

constexpr double equator_radius = 6378137;
constexpr double eccentricity_squared = 6.69437999014e-3;
constexpr double degree = std::numbers::pi / 180;
// Keeps a scale from reaching zero at a pole.
constexpr double least_share = 1e-9;

// Between the four nodes around a place. Outside the grid, as at its rim.
Scale interpolated(const ScaleGrid& grid, std::span<const Scale> nodes, XY position) {
    const auto last = static_cast<double>(grid.side - 1);
    const auto cell_of = [&](double offset, double step) {
        return offset > 0 ? std::min(offset / step, last) : 0;
    };
    const XY at{cell_of(position.x - grid.low.x, grid.step.x), cell_of(position.y - grid.low.y, grid.step.y)};
    const XY cell{std::min(std::floor(at.x), last - 1), std::min(std::floor(at.y), last - 1)};
    const Scale* corner = &nodes[static_cast<size_t>(cell.y) * grid.side + static_cast<size_t>(cell.x)];
    const auto mix = [](Scale a, Scale b, double share) {
        return Scale{std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share),
                     std::lerp(a.shear, b.shear, share)};
    };
    return mix(mix(corner[0], corner[1], at.x - cell.x),
               mix(corner[grid.side], corner[grid.side + 1], at.x - cell.x), at.y - cell.y);
}

Scale on_ellipsoid(double latitude) {
    const double cosine = std::max(least_share, std::abs(std::cos(latitude * degree)));
    const double w = 1 - eccentricity_squared * (1 - cosine * cosine);
    const double across = equator_radius / std::sqrt(w) * degree;
    return {across * cosine, across * (1 - eccentricity_squared) / w};
}

// Lines are measured by the thousand. So within each degree, the scale is a polynomial through five of its
// values, which is off by under one part in 10^12.
[[gnu::always_inline]] inline Scale scale_at_latitude(double latitude) {
    constexpr int highest = 80;
    static constexpr std::array nodes{0.024, 0.206, 0.5, 0.794, 0.976};
    using Terms = std::array<XY, nodes.size()>;
    static const auto table = [] {
        std::array<Terms, highest> all{};
        for (size_t whole = 0; whole < all.size(); ++whole) {
            Terms& terms = all.at(whole);
            for (size_t i = 0; i < nodes.size(); ++i) {
                const Scale scale = on_ellipsoid(static_cast<double>(whole) + nodes.at(i));
                terms.at(i) = {scale.x, scale.y};
            }
            // Newton's divided differences.
            for (size_t order = 1; order < nodes.size(); ++order)
                for (size_t i = nodes.size(); i-- > order;) {
                    const double gap = nodes.at(i) - nodes.at(i - order);
                    terms.at(i) = {(terms.at(i).x - terms.at(i - 1).x) / gap,
                                   (terms.at(i).y - terms.at(i - 1).y) / gap};
                }
        }
        return all;
    }();
    latitude = std::abs(latitude);
    if (!(latitude < highest)) return on_ellipsoid(latitude);
    const auto whole = static_cast<int>(latitude);
    const Terms& terms = table[whole];
    XY sum = terms.back();
#pragma GCC unroll 4
    for (size_t i = nodes.size() - 1; i-- > 0;) {
        const double off = latitude - whole - nodes[i];
        sum = {terms[i].x + off * sum.x, terms[i].y + off * sum.y};
    }
    return {sum.x, sum.y};
}

}  // namespace

Scale Ruler::scale_at(XY position) const {
    using Kind = CoordinateSystem::Kind;
    const double unit = system.unit;
    if (system.kind == Kind::planar) return {unit, unit};
    if (system.kind == Kind::measured) return interpolated(grid, nodes, position);
    if (system.kind == Kind::mercator) {
        const double scale = unit * std::max(least_share, 1 / std::cosh(position.y * unit / equator_radius));
        return {scale, scale};
    }
    return scale_at_latitude(position.y);
}

double Ruler::distance(XY a, XY b) const {
    using Kind = CoordinateSystem::Kind;
    // The scale changes along the way, so a long way is taken in pieces.
    const XY step{b.x - a.x, b.y - a.y};
    if (system.kind == Kind::geographic && std::abs(step.y) < 0.1) [[likely]]
        return scale_at_latitude(a.y + step.y / 2).length(step);
    const double cuts = system.kind == Kind::geographic ? std::abs(step.y) * 10
                        : system.kind == Kind::mercator ? std::abs(step.y) * (system.unit / 10000)
                        : system.kind == Kind::measured
                            ? 2 * (std::abs(step.x) / grid.step.x + std::abs(step.y) / grid.step.y)
                            : 0;
    const int pieces = 1 + static_cast<int>(cuts < 100 ? cuts : 100);
    double sum = 0;
    for (int i = 0; i < pieces; ++i) sum += scale_at(between(a, b, (i + 0.5) / pieces)).length(step);
    return sum / pieces;
}

double Ruler::length(std::span<const XY> line) const {
    double sum = 0;
    for (size_t i = 1; i < line.size(); ++i) sum += distance(line[i - 1], line[i]);
    return sum;
}

double chord_length(XY a, XY b) {
    const auto in_space = [](XY p) {
        const double sine = std::sin(p.y * degree);
        const double radius = equator_radius / std::sqrt(1 - eccentricity_squared * sine * sine);
        const double from_axis = radius * std::cos(p.y * degree);
        return std::array{from_axis * std::cos(p.x * degree), from_axis * std::sin(p.x * degree),
                          radius * (1 - eccentricity_squared) * sine};
    };
    const std::array<double, 3> p = in_space(a);
    const std::array<double, 3> q = in_space(b);
    return std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]);
}

}  // namespace tch
