#include "osm/roads/costs.h"

#include <cmath>
#include <numbers>

namespace tch::osm {
namespace {

constexpr double kmh = 1 / 3.6;  // in metres a second
// Signs and signals this close belong to one junction.
constexpr double junction_reach = 40;

// How built-up a place is, by the length of streets around it.
class Towns {
  public:
    explicit Towns(const Graph& graph) : graph_(graph) {
        for (const Edge& edge : graph.edges) {
            const RoadClass& kind = *graph.extract.ways[edge.way].kind;
            if (kind.rank == 0 || kind.grade_separated) continue;
            const std::span<const uint32_t> nodes = graph.nodes_of(edge);
            for (size_t i = 1; i < nodes.size(); ++i) {
                const Location location = graph.extract.locations[nodes[i]];
                const double length = step_between(graph.extract.locations[nodes[i - 1]], location).length;
                metres_[cell_of(location, 0, 0)] += static_cast<float>(std::min(length, cell));
            }
        }
    }

    // A lone road gives 1 or 2 km in a square kilometre, and blocks of 100 m give 20.
    float at(const Edge& edge) const {
        constexpr double country = 3;
        constexpr double town = 16;
        const Location location = graph_.extract.locations[graph_.nodes_of(edge)[edge.count / 2]];
        double metres = 0;
        for (int i = 0; i < 9; ++i)
            if (const auto found = metres_.find(cell_of(location, i % 3 - 1, i / 3 - 1));
                found != metres_.end())
                metres += found->second;
        return static_cast<float>(
            std::clamp((1000 * metres / (9 * cell * cell) - country) / (town - country), 0.0, 1.0));
    }

  private:
    static constexpr double cell = 300;  // metres

    static int64_t cell_of(Location location, int east, int north) {
        constexpr double per_degree = 111'200 / cell;
        const double row = std::floor(location.lat() * per_degree) + north;
        const double column =
            std::floor(location.lon() * per_degree * std::cos(row / per_degree * std::numbers::pi / 180));
        return static_cast<int64_t>(row * 1e6 + column) + east;
    }

    const Graph& graph_;
    std::unordered_map<int64_t, float> metres_;
};

class Driver {
  public:
    Driver(const Graph& graph, const Profile& profile) : graph_(graph), vehicle_(profile.vehicle) {}

    double seconds(Road road, double limit) {
        const Edge& edge = graph_.edge_of(road);
        const Way& way = graph_.way_of(road);
        if (way.is_ferry()) return crossing(edge, way);
        const std::span<const uint32_t> own = graph_.nodes_of(edge);
        nodes_.assign(own.begin(), own.end());
        if (road % 2 == 1) std::ranges::reverse(nodes_);
        steps_.clear();
        for (size_t i = 1; i < nodes_.size(); ++i)
            steps_.push_back(
                step_between(graph_.extract.locations[nodes_[i - 1]], graph_.extract.locations[nodes_[i]]));
        cruise_ = cruising_kmh(way, edge.town, limit) * kmh;
        return through_bends() + at_controls(road);
    }

  private:
    double crossing(const Edge& edge, const Way& way) const {
        double length = 0;
        size_t steps = 0;
        for (const Edge& part : graph_.edges_of_way(way.id)) {
            length += part.length;
            steps += part.count - 1;
        }
        // Of a ferry that leaves the file, the share is not known.
        const bool whole = steps + 1 == way.count && length > 0;
        return way.duration && whole ? *way.duration * edge.length / length
                                     : edge.length / (ferry_class.country_kmh * kmh);
    }

    double cruising_kmh(const Way& way, double town, double limit) const {
        constexpr double roundabout_kmh = 30;
        // A village has a town's limit, though not its traffic.
        const double usual = std::lerp(way.kind->country_kmh, way.kind->town_kmh, std::min(1.0, 1.5 * town));
        // A high limit says that the road is a good one of its kind.
        const double speed =
            limit == no_limit ? usual : std::min(1.25 * usual, limit * std::lerp(0.92, 0.8, town));
        return std::min({speed, way.most_kmh, vehicle_.most_kmh, way.roundabout ? roundabout_kmh : no_limit});
    }

    double through_bends() {
        // A corner between long straights is rounded within this length.
        constexpr double longest_bend = 80;
        constexpr double slowest = 10 * kmh;
        const double a = vehicle_.acceleration;
        squared_.assign(nodes_.size(), cruise_ * cruise_);
        for (size_t i = 1; i < steps_.size(); ++i) {
            const Step in = steps_[i - 1];
            const Step out = steps_[i];
            const double angle = std::abs(std::atan2(in.east * out.north - in.north * out.east,
                                                     in.east * out.east + in.north * out.north));
            const double radius =
                std::min((in.length + out.length) / 2, longest_bend) / std::max(angle, 1e-9);
            squared_[i] = std::min(squared_[i], std::max(slowest * slowest, vehicle_.cornering * radius));
        }
        for (size_t i = 0; i < steps_.size(); ++i)
            squared_[i + 1] = std::min(squared_[i + 1], squared_[i] + 2 * a * steps_[i].length);
        for (size_t i = steps_.size(); i-- > 0;)
            squared_[i] = std::min(squared_[i], squared_[i + 1] + 2 * a * steps_[i].length);
        double seconds = 0;
        for (size_t i = 0; i < steps_.size(); ++i) {
            // Up to a peak, on at that speed, and down again.
            const double ends = squared_[i] + squared_[i + 1];
            const double peak = std::min(cruise_, std::sqrt(a * steps_[i].length + ends / 2));
            seconds += (2 * peak - std::sqrt(squared_[i]) - std::sqrt(squared_[i + 1])) / a +
                       (steps_[i].length - (2 * peak * peak - ends) / (2 * a)) / peak;
        }
        return std::max(0.0, seconds);
    }

    double delay(const Control& control) const {
        const double drop = std::max(0.0, cruise_ - control.pass_kmh * kmh);
        return control.wait + drop * drop / (vehicle_.acceleration * cruise_);
    }

    // A sign without a direction, on a two-way road beside a junction, faces those who come to that.
    bool faces(const Feature& feature, Road road, double behind, double ahead) const {
        if (feature.faces != Heading::either) return static_cast<Road>(feature.faces) == road % 2;
        return !feature.control->settles_priority || !graph_.runs(opposite(road)) ||
               behind >= std::min(ahead, junction_reach) || graph_.leaving(graph_.tail(road)).size() < 3;
    }

    double at_controls(Road road) const {
        const double length = graph_.edge_of(road).length;
        const Feature* at_start = graph_.extract.feature_at(nodes_[0]);
        const bool starts_settled =
            at_start != nullptr && at_start->control != nullptr && at_start->control->settles_priority;
        double settled_at = starts_settled ? 0 : -no_limit;
        double seconds = 0;
        double driven = 0;
        for (size_t i = 1; i < nodes_.size(); ++i) {
            driven += steps_[i - 1].length;
            const Feature* feature = graph_.extract.feature_at(nodes_[i]);
            if (feature == nullptr || feature->control == nullptr || feature->access == Access::no) continue;
            if (!faces(*feature, road, driven, length - driven)) continue;
            const bool settles = feature->control->settles_priority;
            if (driven - settled_at > junction_reach || !(settles || feature->control == &pedestrian_signal))
                seconds += delay(*feature->control);
            if (settles) settled_at = driven;
        }
        return length - settled_at > junction_reach ? seconds + at_junction(road) : seconds;
    }

    double at_junction(Road road) const {
        const Way& way = graph_.way_of(road);
        const std::span<const Road> onward = graph_.leaving(graph_.head(road));
        if (onward.size() < 3 || way.roundabout || way.kind->grade_separated) return 0;
        int higher = 0;
        int equal = 0;
        int streets = 0;
        for (const Road next : onward) {
            const Way& other = graph_.way_of(next);
            if (next == opposite(road)) continue;
            if (other.roundabout) return delay(entering_roundabout);
            streets += other.kind->rank > 0 ? 1 : 0;
            // Only what comes in can be in the way.
            if (!graph_.runs(opposite(next))) continue;
            higher += other.kind->rank > way.kind->rank ? 1 : 0;
            equal += other.kind->rank == way.kind->rank ? 1 : 0;
        }
        const double town = graph_.edge_of(road).town;
        // A slip road merges at speed.
        if (higher > 0) return way.highway == "trunk_link" ? 0 : delay(giving_way);
        // On a two-way road, one equal is the road's own oncoming traffic.
        if (equal > (graph_.runs(opposite(road)) ? 1 : 0) && way.highway != "trunk")
            return way.kind->rank < 2 ? delay(among_equals)
                                      : std::lerp(delay(among_equals), delay(among_main_roads), town) /
                                            (graph_.runs(opposite(road)) ? 1 : 2);
        return streets > 1 ? side_street_wait * town : 0;
    }

    const Graph& graph_;
    const VehicleKind& vehicle_;
    double cruise_ = 0;
    std::vector<uint32_t> nodes_;
    std::vector<Step> steps_;
    std::vector<double> squared_;  // the speed at each node
};

}  // namespace

void set_costs(Graph& graph, const Profile& profile) {
    const Towns towns(graph);
    for (Edge& edge : graph.edges) edge.town = towns.at(edge);
    Driver driver(graph, profile);
    for (Road road = 0; road < 2 * graph.edges.size(); ++road)
        if (graph.runs(road))
            graph.edges[road / 2].costs.at(road % 2) = driver.seconds(road, graph.side_of(road).limit);
}

double cost_at_limit(const Graph& graph, const Profile& profile, Road road, double limit) {
    return Driver(graph, profile).seconds(road, limit);
}

}  // namespace tch::osm
