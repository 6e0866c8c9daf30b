#include "osm/roads/towns.h"

#include <cmath>
#include <numbers>

namespace tch::osm {
namespace {

constexpr double cell = 300;  // metres

struct Degrees {
    double lon;
    double lat;
};

// Calls visit(place, metres) for the middles of equal pieces, so that more nodes on the same line change
// nothing.
template <class Visit>
void each_piece(const Graph& graph, const Course& course, Visit visit) {
    constexpr double most_pieces = 1000;
    const double count = std::clamp(std::ceil(course.length() / (cell / 2)), 1.0, most_pieces);
    const double piece = course.length() / count;
    size_t i = 1;
    for (int k = 0; k < static_cast<int>(count); ++k) {
        const double at = (k + 0.5) * piece;
        while (course.points[i].at < at && i + 1 < course.points.size()) ++i;
        const Course::Point before = course.points[i - 1];
        const double share = (at - before.at) / std::max(course.points[i].at - before.at, 1e-9);
        const Location a = graph.extract.locations[before.node];
        const Location b = graph.extract.locations[course.points[i].node];
        visit(Degrees{a.lon() + share * std::remainder(b.lon() - a.lon(), 360),
                      std::lerp(a.lat(), b.lat(), share)},
              std::min(piece, cell));
    }
}

// Calls visit(cell, weight) for the cells that a square of so many cells a side around the place overlaps.
template <class Visit>
void each_cell(Degrees place, int side, Visit visit) {
    constexpr double per_degree = 111'200 / cell;
    const auto overlap = [&](double from, int i) {
        const double part = from - std::floor(from);
        return i == 0 ? 1 - part : i == side ? part : 1;
    };
    const double south = place.lat * per_degree - side / 2.0;
    for (int i = 0; i <= side; ++i) {
        const double row = std::floor(south) + i;
        const double west =
            place.lon * per_degree * std::cos(row / per_degree * std::numbers::pi / 180) - side / 2.0;
        for (int k = 0; k <= side; ++k)
            visit(static_cast<int64_t>(row * 1e6 + std::floor(west)) + k,
                  overlap(south, i) * overlap(west, k));
    }
}

}  // namespace

void set_towns(Graph& graph, const Stretches& stretches) {
    // In km for each km². A lone road gives 1 or 2, and blocks of 100 m give 20.
    constexpr double country = 3;
    constexpr double town = 16;
    constexpr int side = 3;
    std::unordered_map<int64_t, double> streets;
    for (size_t i = 0; i < stretches.size(); ++i) {
        double counted = 0;
        for (const Road road : stretches[i])
            if (is_street(graph, road) && !graph.way_of(road).kind->grade_separated)
                counted += graph.edge_of(road).length;
        if (counted == 0) continue;
        const Course course(graph, stretches[i]);
        each_piece(graph, course, [&](Degrees place, double metres) {
            each_cell(place, 1, [&](int64_t key, double weight) {
                streets[key] += weight * metres * counted / course.length();
            });
        });
    }
    for (size_t i = 0; i < stretches.size(); ++i) {
        double sum = 0;
        int count = 0;
        each_piece(graph, Course(graph, stretches[i]), [&](Degrees place, double) {
            double metres = 0;
            each_cell(place, side, [&](int64_t key, double weight) {
                if (const auto found = streets.find(key); found != streets.end())
                    metres += weight * found->second;
            });
            sum += std::clamp((1000 * metres / (side * side * cell * cell) - country) / (town - country), 0.0,
                              1.0);
            ++count;
        });
        for (const Road road : stretches[i]) graph.edges[road / 2].town = static_cast<float>(sum / count);
    }
}

}  // namespace tch::osm
