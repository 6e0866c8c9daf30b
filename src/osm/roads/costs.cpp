#include "osm/roads/costs.h"

#include <cmath>

#include "osm/roads/junctions.h"
#include "osm/tagging/limits.h"

namespace tch::osm {
namespace {

constexpr double kmh = 1 / 3.6;  // in metres a second

// The time along a road without a bend or a stop.
double cruising(const Graph& graph, const Profile& profile, Road road, double limit) {
    constexpr double roundabout_kmh = 30;
    const Way& way = graph.way_of(road);
    if (const double pushed = graph.side_of(road).pushed_kmh; pushed > 0)
        return graph.edge_of(road).length / kmh / std::min(pushed, profile.vehicle.most_kmh);
    const double town = graph.edge_of(road).town;
    // A village has a town's limit, though not its traffic.
    const double built_up = std::min(1.0, 1.5 * town);
    const double usual = std::lerp(way.kind->country_kmh, way.kind->town_kmh, built_up);
    const double of_limit = std::lerp(0.92, 0.8, town);
    // A high limit on a sign says that the road is a good one of its kind.
    const double speed =
        limit != no_limit
            ? std::min(1.25 * usual, limit * of_limit)
            : std::min(usual, implied_limit(profile, *way.kind, built_up).value_or(no_limit) * of_limit);
    return graph.edge_of(road).length / kmh /
           std::min({speed, way.most_kmh, profile.vehicle.most_kmh,
                     vehicle_limit(profile, *way.kind).value_or(no_limit),
                     way.roundabout ? roundabout_kmh : no_limit});
}

// Drops the places that lie within so many metres of the line between their neighbours.
void straighten(std::vector<Location>& places, double metres) {
    size_t kept = 1;
    for (size_t i = 1; i + 1 < places.size(); ++i) {
        const Step own = step_between(places[kept - 1], places[i]);
        const Step on = step_between(places[kept - 1], places[i + 1]);
        if (on.length < own.length || own.east * on.east + own.north * on.north < 0 ||
            std::abs(own.east * on.north - own.north * on.east) > metres * on.length)
            places[kept++] = places[i];
    }
    places[kept] = places.back();
    places.resize(kept + 1);
}

// Between its corners.
std::vector<Step> steps_of(const Graph& graph, const Course& course) {
    std::vector<Location> places;
    places.reserve(course.points.size());
    for (const Course::Point& point : course.points) places.push_back(graph.extract.locations[point.node]);
    // First the nodes that were put on the line, but for rounding, since those would hide the corners beside
    // them.
    straighten(places, 0.02);
    straighten(places, 0.3);
    std::vector<Step> steps(places.size() - 1);
    for (size_t i = 0; i < steps.size(); ++i) steps[i] = step_between(places[i], places[i + 1]);
    return steps;
}

// The time that bends take beyond cruising, which is the same in either direction.
double lost_in_bends(const std::vector<Step>& steps, const VehicleKind& vehicle, double cruise) {
    // A corner between long straights is rounded within this length.
    constexpr double longest_bend = 80;
    constexpr double slowest = 10 * kmh;
    const double a = vehicle.acceleration;
    std::vector<double> squared(steps.size() + 1, cruise * cruise);  // the speed at each corner
    for (size_t i = 1; i < steps.size(); ++i) {
        const Step in = steps[i - 1];
        const Step out = steps[i];
        const double angle = std::abs(
            std::atan2(in.east * out.north - in.north * out.east, in.east * out.east + in.north * out.north));
        const double radius = std::min((in.length + out.length) / 2, longest_bend) / std::max(angle, 1e-9);
        squared[i] = std::min(squared[i], std::max(slowest * slowest, vehicle.cornering * radius));
    }
    for (size_t i = 0; i < steps.size(); ++i)
        squared[i + 1] = std::min(squared[i + 1], squared[i] + 2 * a * steps[i].length);
    for (size_t i = steps.size(); i-- > 0;)
        squared[i] = std::min(squared[i], squared[i + 1] + 2 * a * steps[i].length);
    double seconds = 0;
    for (size_t i = 0; i < steps.size(); ++i) {
        // Up to a peak, on at that speed, and down again.
        const double ends = squared[i] + squared[i + 1];
        const double peak = std::min(cruise, std::sqrt(a * steps[i].length + ends / 2));
        seconds += (2 * peak - std::sqrt(squared[i]) - std::sqrt(squared[i + 1])) / a +
                   (steps[i].length - (2 * peak * peak - ends) / (2 * a)) / peak - steps[i].length / cruise;
    }
    return std::max(0.0, seconds);
}

double delay_at(const Control& control, const VehicleKind& vehicle, double cruise) {
    const double drop = std::max(0.0, cruise - control.pass_kmh * kmh);
    return vehicle.manner->delays.at(control.kind) *
           (control.wait + drop * drop / (vehicle.acceleration * cruise));
}

}  // namespace

void set_costs(Graph& graph, const Stretches& stretches, const Profile& profile) {
    const Junctions junctions(graph, stretches);
    std::vector<Road> driven;
    for (size_t i = 0; i < stretches.size(); ++i) {
        const Course course(graph, stretches[i]);
        const std::vector<Step> steps = steps_of(graph, course);
        for (const bool backward : {false, true}) {
            driven.clear();
            double metres = 0;
            double seconds = 0;
            for (const Road own : stretches[i]) {
                const Road road = backward ? opposite(own) : own;
                if (!graph.runs(road)) continue;
                driven.push_back(road);
                metres += graph.edge_of(road).length;
                seconds += graph.edges[road / 2].costs.at(road % 2) =
                    cruising(graph, profile, road, graph.side_of(road).limit);
            }
            if (metres == 0) continue;
            const double cruise = metres / seconds;
            double lost = lost_in_bends(steps, profile.vehicle, cruise);
            for (const Control& control : junctions.controls(i, course, backward))
                lost += delay_at(control, profile.vehicle, cruise);
            for (const Road road : driven)
                graph.edges[road / 2].costs.at(road % 2) +=
                    lost * graph.edge_of(road).length / course.length();
        }
    }
}

double cost_at_limit(const Graph& graph, const Profile& profile, Road road, double limit) {
    if (graph.way_of(road).is_ferry()) return graph.cost(road);
    return graph.cost(road) + cruising(graph, profile, road, limit) -
           cruising(graph, profile, road, graph.side_of(road).limit);
}

}  // namespace tch::osm
