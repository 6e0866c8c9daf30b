#include "network/metric.h"

#include <algorithm>
#include <numbers>

namespace tch {
namespace {

constexpr double equator_radius = 6378137;
constexpr double eccentricity_squared = 6.69437999014e-3;
constexpr double degree = std::numbers::pi / 180;
// Keeps a scale from reaching zero at a pole.
constexpr double least_share = 1e-9;

}  // namespace

XY Metric::scale_at(XY place) const {
    if (kind == Kind::planar) return {unit, unit};
    if (kind == Kind::mercator) {
        const double scale = unit * std::max(least_share, 1 / std::cosh(place.y * unit / equator_radius));
        return {scale, scale};
    }
    const double cosine = std::max(least_share, std::abs(std::cos(place.y * degree)));
    const double w = 1 - eccentricity_squared * (1 - cosine * cosine);
    const double across = equator_radius / std::sqrt(w) * degree;
    return {across * cosine, across * (1 - eccentricity_squared) / w};
}

double Metric::distance(XY a, XY b) const {
    // The scale changes along the way, so a long way is taken in pieces.
    const double rise = std::abs(b.y - a.y) * (kind == Kind::geographic ? 10
                                               : kind == Kind::mercator ? unit / 10000
                                                                        : 0);
    const int pieces = 1 + static_cast<int>(std::min(rise, 100.0));
    double sum = 0;
    for (int i = 0; i < pieces; ++i) {
        const XY scale = scale_at(between(a, b, (i + 0.5) / pieces));
        const XY metres{(b.x - a.x) * scale.x, (b.y - a.y) * scale.y};
        sum += std::sqrt(metres.x * metres.x + metres.y * metres.y);
    }
    return sum / pieces;
}

double Metric::length(std::span<const XY> line) const {
    double sum = 0;
    for (size_t i = 1; i < line.size(); ++i) sum += distance(line[i - 1], line[i]);
    return sum;
}

}  // namespace tch
