#include "osm/roads/junctions.h"

#include <cmath>

#include "osm/roads/parts.h"

namespace tch::osm {
namespace {

// Signs, signals and crossings this close to a junction, or to each other, are one.
constexpr double junction_reach = 40;
// Carriageways this close together cross another road in one junction.
constexpr double widest_median = 30;
// More is no junction that anyone has built, and comparing all pairs would take long.
constexpr size_t most_junction_arms = 64;

const Feature* control_at(const Graph& graph, const Course::Point& point) {
    const Feature* feature = graph.extract.feature_at(point.node);
    return feature != nullptr && feature->control != nullptr && feature->access != Access::no ? feature
                                                                                              : nullptr;
}

// Whether it is for those who drive the stretch backward, if it is for one direction only.
std::optional<bool> faces_back(const Graph& graph, const Course::Point& point, const Feature& feature) {
    if (feature.faces != Heading::either) return static_cast<Road>(feature.faces) != point.road % 2;
    if (graph.flows(point.road) != graph.flows(opposite(point.road))) return !graph.flows(point.road);
    return std::nullopt;
}

Control scaled(Control control, double share) {
    control.wait *= share;
    return control;
}

}  // namespace

Junctions::Junctions(const Graph& graph, const Stretches& stretches)
    : graph_(graph), arms_(2 * stretches.size()) {
    for (size_t i = 0; i < stretches.size(); ++i) read_ends(i, Course(graph, stretches[i]));
    gather(stretches);
}

// The end of the stretch whose junction it belongs to: 0 or 1.
std::optional<size_t> Junctions::end_for(const Course& course, size_t point, const Feature& feature) const {
    if (feature.control->kind == Control::obstacle) return std::nullopt;
    const std::array away{course.points[point].at, course.length() - course.points[point].at};
    const std::array vertices{graph_.tail(course.points.front().road),
                              graph_.head(course.points.back().road)};
    const auto near = [&](size_t end) {
        return away.at(end) <= junction_reach && is_junction(vertices.at(end));
    };
    const std::optional<bool> back = faces_back(graph_, course.points[point], feature);
    const bool on_end = point == 0 || point + 1 == course.points.size();
    // A stop line lies before its junction. A signal or a crossing may also lie behind it.
    const bool leads = back && !on_end && feature.control->kind != Control::crossing &&
                       feature.control->kind != Control::pedestrian_signal;
    const size_t first = (leads ? *back : away[0] < away[1]) ? 0 : 1;
    if (near(first)) return first;
    const bool faces_away =
        leads && feature.control->kind == Control::sign && feature.faces != Heading::either;
    return near(1 - first) && !faces_away ? std::optional(1 - first) : std::nullopt;
}

void Junctions::read_ends(size_t stretch, const Course& course) {
    const std::vector<Location>& locations = graph_.extract.locations;
    const std::span<Arm> ends = std::span(arms_).subspan(2 * stretch, 2);
    const Course::Point first = course.points.front();
    const Course::Point last = course.points.back();
    ends[0].out = first.road;
    ends[1].out = opposite(last.road);
    const auto bearing = [&](Course::Point from, Course::Point to) {
        const Step step = step_between(locations[from.node], locations[to.node]);
        return static_cast<float>(std::atan2(step.east, step.north));
    };
    ends[0].bearing = bearing(first, course.points[1]);
    ends[1].bearing = bearing(last, course.points.end()[-2]);
    ends[0].inside = ends[1].inside = course.length() <= widest_median;
    for (size_t i = 0; i < course.points.size(); ++i) {
        const Feature* feature = control_at(graph_, course.points[i]);
        const std::optional<size_t> end = feature != nullptr ? end_for(course, i, *feature) : std::nullopt;
        if (!end) continue;
        const Control::Kind kind = feature->control->kind;
        Arm& arm = ends[*end];
        arm.signal = arm.signal || kind == Control::signal;
        arm.pedestrian_signal = arm.pedestrian_signal || kind == Control::pedestrian_signal;
        if (kind == Control::sign && i > 0 && i + 1 < course.points.size()) arm.sign = feature->control;
    }
}

void Junctions::gather(const Stretches& stretches) {
    const auto streets_at = [&](uint32_t vertex, auto test) {
        const std::span<const Road> roads = graph_.leaving(vertex);
        return std::ranges::count_if(roads.first(std::min(roads.size(), most_junction_arms)),
                                     [&](Road road) { return is_street(graph_, road) && test(road); });
    };
    const auto any = [](Road) { return true; };
    const auto one_way = [&](Road road) { return graph_.flows(road) != graph_.flows(opposite(road)); };
    Parts parts(graph_.vertex_ids.size());
    for (size_t i = 0; i < stretches.size(); ++i) {
        Arm& first = arms_[2 * i];
        Arm& last = arms_[2 * i + 1];
        const uint32_t a = graph_.tail(first.out);
        const uint32_t b = graph_.tail(last.out);
        // Two side streets that merely lie close together are two junctions, unless signals join them.
        first.inside = last.inside =
            first.inside && is_street(graph_, first.out) && streets_at(a, any) > 2 &&
            streets_at(b, any) > 2 &&
            ((first.signal && last.signal) || (streets_at(a, one_way) > 1 && streets_at(b, one_way) > 1));
        if (first.inside) parts.join(a, b);
    }
    std::vector<uint32_t> numbers(graph_.vertex_ids.size(), UINT32_MAX);
    for (uint32_t i = 0; i < arms_.size(); ++i) {
        const Arm& arm = arms_[i];
        uint32_t& number = numbers[parts.of(graph_.tail(arm.out))];
        if (number == UINT32_MAX) {
            number = static_cast<uint32_t>(junctions_.size());
            junctions_.emplace_back();
        }
        junction_of_.push_back(number);
        Junction& junction = junctions_[number];
        if (!arm.inside) outer_arms_.push_back(i);
        junction.signalled = junction.signalled || arm.signal;
        if (const Feature* own = graph_.extract.feature_at(graph_.node_on(arm.out, 0));
            own != nullptr && own->control != nullptr && own->control->kind == Control::sign)
            junction.sign = own;
    }
    std::ranges::stable_sort(outer_arms_, {}, [&](uint32_t arm) { return junction_of_[arm]; });
    for (uint32_t i = 0; i < outer_arms_.size(); ++i) {
        Junction& junction = junctions_[junction_of_[outer_arms_[i]]];
        if (junction.count == 0) junction.first = i;
        if (junction.count < most_junction_arms) ++junction.count;
    }
    // Signals for walkers across two of its arms are the junction's own.
    for (Junction& junction : junctions_)
        if (std::ranges::count_if(arms_of(junction), [&](uint32_t i) { return arms_[i].pedestrian_signal; }) >
            1)
            junction.signalled = true;
}

// As a driveway does. The street's own arms are then none of the junction's.
bool Junctions::joins_mid_stretch(uint32_t arm) const {
    const Road out = arms_[arm].out;
    return !is_street(graph_, out) && is_junction(graph_.tail(out)) &&
           junctions_[junction_of_[arm]].count < graph_.leaving(graph_.tail(out)).size();
}

// Whether a better road passes through the junction, so that most who take this arm have slowed down to turn.
bool Junctions::leaves_main_road(uint32_t arm) const {
    if (joins_mid_stretch(arm)) return true;
    const int rank = graph_.way_of(arms_[arm].out).kind->rank;
    return !arms_[arm].inside &&
           std::ranges::count_if(arms_of(junctions_[junction_of_[arm]]), [&](uint32_t other) {
               const RoadClass& kind = *graph_.way_of(arms_[other].out).kind;
               return kind.rank > rank && !kind.grade_separated;
           }) > 1;
}

std::optional<Control> Junctions::on_arrival(uint32_t arm) const {
    const Arm& own = arms_[arm];
    if (own.inside || !is_junction(graph_.tail(own.out))) return std::nullopt;
    const Junction& junction = junctions_[junction_of_[arm]];
    const Way& way = graph_.way_of(own.out);
    int crossing_rank = 0;  // the highest but one of the other arms, since one is the road's own continuation
    int top_rank = 0;
    for (const uint32_t other : arms_of(junction)) {
        const int rank = graph_.way_of(arms_[other].out).kind->rank;
        if (other == arm) continue;
        crossing_rank = std::max(crossing_rank, std::min(top_rank, rank));
        top_rank = std::max(top_rank, rank);
    }
    // A signal on a slip road does not stop the motorway.
    if (junction.signalled && (own.signal || !way.kind->grade_separated))
        return scaled(traffic_signal, (way.kind->rank > crossing_rank ? main_road_share : 1) *
                                          (graph_.flows(own.out) ? 1 : one_way_share));
    if (own.sign != nullptr) return *own.sign;
    if (junction.sign != nullptr && (!junction.sign->minor_only || way.kind->rank < top_rank))
        return *junction.sign->control;
    return way.roundabout || way.kind->grade_separated ? std::nullopt : without_signs(junction, arm);
}

std::optional<Control> Junctions::without_signs(const Junction& junction, uint32_t arm) const {
    const Arm& own = arms_[arm];
    const Way& way = graph_.way_of(own.out);
    const std::span<const Road> here = graph_.leaving(graph_.tail(own.out));
    if (here.size() <= most_junction_arms &&
        std::ranges::any_of(here, [&](Road road) { return graph_.way_of(road).roundabout; }))
        return entering_roundabout;
    if (joins_mid_stretch(arm)) return giving_way;
    const bool two_way = graph_.flows(own.out);
    int higher = 0;
    int equal = 0;
    int streets = 0;
    bool oncoming = false;
    for (const uint32_t i : arms_of(junction)) {
        const Arm& other = arms_[i];
        const int rank = graph_.way_of(other.out).kind->rank;
        if (i == arm) continue;
        streets += rank > 0 ? 1 : 0;
        // Only what comes in, and has no sign, can be in the way.
        if (!graph_.flows(opposite(other.out)) || other.sign != nullptr) continue;
        higher += rank > way.kind->rank ? 1 : 0;
        if (rank != way.kind->rank) continue;
        ++equal;
        oncoming = oncoming || std::cos(own.bearing - other.bearing) < -0.7;
    }
    const double town = graph_.edge_of(own.out).town;
    // A slip road merges at speed.
    if (higher > 0) return way.highway == "trunk_link" ? std::nullopt : std::optional(giving_way);
    // One equal may be the road's own oncoming traffic.
    if (equal > (two_way || oncoming ? 1 : 0) && way.highway != "trunk") {
        if (way.kind->rank < 2) return among_equals;
        // Where one-way roads merely merge, half of the drivers need not wait.
        return scaled({"", std::lerp(among_equals.wait, among_main_roads.wait, town),
                       among_main_roads.pass_kmh, Control::priority},
                      streets > 2 || two_way ? 1 : 0.5);
    }
    return streets > 1 ? std::optional(Control{"", side_street_wait * town, no_limit, Control::priority})
                       : std::nullopt;
}

std::vector<Control> Junctions::controls(size_t stretch, const Course& course, bool backward) const {
    std::vector<Control> met;
    double group_at = -no_limit;
    for (size_t i = 0; i < course.points.size(); ++i) {
        const Course::Point& point = course.points[i];
        const Feature* feature = control_at(graph_, point);
        // What stands on the first node was met on the way there.
        if (feature == nullptr || i == (backward ? course.points.size() - 1 : 0)) continue;
        const Control& control = *feature->control;
        if (const std::optional<size_t> end = end_for(course, i, *feature)) {
            if (control.kind != Control::pedestrian_signal ||
                junctions_[junction_of_[2 * stretch + *end]].signalled)
                continue;
        } else if (feature->faces != Heading::either && faces_back(graph_, point, *feature) != backward) {
            continue;
        }
        // A sign on the node where a driveway joins is for the driveway.
        if (feature->minor_only && point.at_vertex && is_junction(graph_.head(point.road))) continue;
        if (point.at - group_at > junction_reach) {
            met.push_back(control);
            group_at = point.at;
        } else if (std::pair(control.wait, -control.pass_kmh) >
                   std::pair(met.back().wait, -met.back().pass_kmh)) {
            met.back() = control;
        }
    }
    if (const std::optional<Control> last =
            on_arrival(static_cast<uint32_t>(2 * stretch + (backward ? 0 : 1))))
        met.push_back(*last);
    if (leaves_main_road(static_cast<uint32_t>(2 * stretch + (backward ? 1 : 0)))) met.push_back(turning_off);
    return met;
}

}  // namespace tch::osm
