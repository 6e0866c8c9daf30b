#include "directions/forks.h"

#include <numbers>

#include "geo/line.h"

namespace tch {
namespace {

// The eye follows a road so many metres, past any kink at its mouth.
constexpr double looking_distance = 20;
// No real junction has more roads, or more copies.
constexpr size_t most_branches = 64;

// From a fraction of the line, toward its target or back.
double bearing_from(const Image& image, int64_t edge_id, double fraction, bool back) {
    const Line line = Line::of_edge(image, edge_id);
    const double reach = line.length() > 0 ? looking_distance / line.length() : 1;
    const double low = std::clamp(back ? fraction - reach : fraction, 0.0, std::max(0.0, 1 - reach / 100));
    const XY from = line.at(low);
    const XY to =
        line.at(std::clamp(back ? fraction : fraction + reach, std::min(1.0, low + reach / 100), 1.0));
    const XY step = image.frame().ruler.scale_at(from).metres({to.x - from.x, to.y - from.y});
    return std::fmod(std::atan2(step.x, step.y) * 180 / std::numbers::pi + (back ? 540 : 360), 360);
}

// Calls visit(road) for the roads that leave a vertex, or enter it, by way of any within its junction.
template <class Visit>
void each_outer_road(const Image& image, Vertex start, bool leaving, Visit visit) {
    Vector<Vertex> reached{start};
    for (size_t i = 0; i < reached.size(); ++i) {
        size_t count = 0;
        for (const RoadId road : leaving ? image.roads_from(reached[i]) : image.roads_into(reached[i])) {
            if (++count > most_branches) break;
            const Vertex other = leaving ? image.roads[road].head : image.road_tails[road];
            if (!image.is_internal(road))
                visit(road);
            else if (reached.size() < most_branches && std::ranges::count(reached, other) == 0)
                reached.push_back(other);
        }
    }
}

Fork fork_between(const Image& image, RoadId came, RoadId goes) {
    Fork fork{};
    const auto number_of = [&](RoadId road, bool leaving) {
        const int64_t edge_id = image.road_edges[road];
        const bool reverse = image.is_reverse(road) == leaving;
        for (size_t i = 0; i < fork.branches.size(); ++i)
            if (fork.branches[i].edge_id == edge_id && fork.branches[i].reverse == reverse) return i;
        fork.branches.push_back({edge_id, reverse, bearing_from(image, edge_id, reverse ? 1 : 0, reverse)});
        return fork.branches.size() - 1;
    };
    fork.back = number_of(came, false);
    fork.onward = number_of(goes, true);
    fork.branches[fork.onward].allowed = true;
    // The vertex that the route has reached knows the turns that it may make. A trip that starts at the
    // junction may take any road, and one that ends there may come by any.
    const Vertex reached = image.roads[came].head;
    const Vertex junction = image.junction_of(reached);
    const auto note = [&](Vertex start, bool leaving, bool Branch::*fact) {
        each_outer_road(image, start, leaving, [&](RoadId road) {
            if (fork.branches.size() == most_branches) return;
            const size_t i = number_of(road, leaving);
            if (fact != nullptr) fork.branches[i].*fact = true;
        });
    };
    note(reached, true, &Branch::allowed);
    note(junction, true, nullptr);
    note(image.end_of(junction), false, &Branch::comes_in);
    return fork;
}

}  // namespace

Vector<Fork> forks_along(const Image& image, std::span<const DrivenEdge> edges) {
    Vector<Fork> forks;
    for (size_t i = 1; i < edges.size(); ++i) {
        checkpoint();
        forks.push_back(fork_between(image, edges[i - 1].road, edges[i].road));
    }
    return forks;
}

double bearing_on(const Image& image, const DrivenEdge& edge, bool at_end) {
    const double bearing =
        bearing_from(image, image.road_edges[edge.road], at_end ? edge.to_fraction : edge.from_fraction,
                     image.is_reverse(edge.road) != at_end);
    return at_end ? std::fmod(bearing + 180, 360) : bearing;
}

double turn_between(double before, double after) { return 180 - std::fmod(before - after + 900, 360); }

}  // namespace tch
