#include "osm/changes/overlaps.h"

namespace tch::osm {
namespace {

constexpr double square = 200;  // metres
// How far apart two lines may lie and be one road: if they are one way or share nodes, and if not.
constexpr double redrawn = 25;
constexpr double traced = 3;

// Calls visit(place) at least once in each square that the line crosses, or in one beside it.
template <class Visit>
void along(const std::vector<Location>& line, Visit visit) {
    constexpr double most_steps = 2000;
    for (size_t i = 1; i < line.size(); ++i) {
        const Location a = line[i - 1];
        const Location b = line[i];
        const double steps = std::clamp(std::ceil(step_between(a, b).length / (square / 2)), 1.0, most_steps);
        for (int k = 0; k <= static_cast<int>(steps); ++k)
            visit(Location{static_cast<int32_t>(std::lerp(a.x, b.x, k / steps)),
                           static_cast<int32_t>(std::lerp(a.y, b.y, k / steps))});
    }
}

std::vector<Location> line_of(const Graph& graph, const Edge& edge) {
    std::vector<Location> line;
    for (const uint32_t node : graph.nodes_of(edge)) line.push_back(graph.extract.locations[node]);
    return line;
}

// A line in metres from an origin nearby.
class FlatLine {
  public:
    struct Point {
        double east;
        double north;
    };
    struct Foot {
        double at;  // metres along the line
        double away;
    };

    FlatLine(const std::vector<Location>& line, Location origin) {
        for (const Location place : line) {
            const Step step = step_between(origin, place);
            at_.push_back(points_.empty() ? 0
                                          : at_.back() + std::hypot(step.east - points_.back().east,
                                                                    step.north - points_.back().north));
            points_.push_back({step.east, step.north});
        }
    }

    double length() const { return at_.back(); }
    Point point(double at) const {
        const size_t i = std::lower_bound(at_.begin() + 1, at_.end() - 1, at) - at_.begin();
        const double share = (at - at_[i - 1]) / std::max(at_[i] - at_[i - 1], 1e-9);
        return {std::lerp(points_[i - 1].east, points_[i].east, share),
                std::lerp(points_[i - 1].north, points_[i].north, share)};
    }
    Foot foot(Point of) const {
        Foot best{0, no_limit};
        for (size_t i = 1; i < points_.size(); ++i) {
            const Point a = points_[i - 1];
            const Point step{points_[i].east - a.east, points_[i].north - a.north};
            const double length = at_[i] - at_[i - 1];
            const double share =
                std::clamp(((of.east - a.east) * step.east + (of.north - a.north) * step.north) /
                               std::max(length * length, 1e-12),
                           0.0, 1.0);
            const double away =
                std::hypot(a.east + share * step.east - of.east, a.north + share * step.north - of.north);
            if (away < best.away) best = {at_[i - 1] + share * length, away};
        }
        return best;
    }

  private:
    std::vector<Point> points_;
    std::vector<double> at_;
};

struct Overlap {
    double from;  // along the old line
    double to;
    double new_from;  // the same places along the new one
    double new_to;
    double away = 0;
    uint32_t edge = 0;
    double new_length = 0;
};

// It starts and ends at an end of one line or the other.
std::optional<Overlap> overlap_of(const FlatLine& old, const FlatLine& own, double tolerance) {
    double from = no_limit;
    double to = -no_limit;
    const auto include = [&](double at, double away) {
        if (away > tolerance) return;
        from = std::min(from, at);
        to = std::max(to, at);
    };
    for (const double share : {0.0, 1.0}) {
        const FlatLine::Foot foot = old.foot(own.point(share * own.length()));
        include(foot.at, foot.away);
        include(share * old.length(), own.foot(old.point(share * old.length())).away);
    }
    if (!(from <= to)) return std::nullopt;
    // An end that only lies near the other's end is dropped by going there and back.
    Overlap found{0, 0, own.foot(old.point(from)).at, own.foot(old.point(to)).at};
    found.from = old.foot(own.point(found.new_from)).at;
    found.to = old.foot(own.point(found.new_to)).at;
    const double length = found.to - found.from;
    const double new_length = std::abs(found.new_to - found.new_from);
    if (!(length > std::min({1.0, old.length() / 2, own.length() / 2})) ||
        std::abs(length - new_length) > length / 3)
        return std::nullopt;
    constexpr int samples = 8;
    for (int i = 0; i <= samples; ++i) {
        const double away = own.foot(old.point(found.from + length * i / samples)).away;
        if (away > tolerance) return std::nullopt;
        found.away += away;
    }
    return found;
}

// What is nearly the whole is the whole, but for the lines having moved.
void round_to_whole(std::span<Move> moves, double Move::*share) {
    double sum = 0;
    for (const Move& move : moves) sum += move.*share;
    if (sum > 0.97)
        for (Move& move : moves) move.*share /= sum;
}

}  // namespace

Overlaps::Overlaps(const Graph& graph, const std::vector<bool>& is_new)
    : graph_(graph), new_edges_(square, 1000) {
    for (uint32_t i = 0; i < graph.edges.size(); ++i)
        if (is_new[i])
            along(line_of(graph, graph.edges[i]), [&](Location place) { new_edges_.add(place, i); });
}

void Overlaps::add(const RetiredEdge& old) {
    if (old.line.size() < 2) return;
    std::vector<uint32_t> near;
    along(old.line, [&](Location place) { new_edges_.find(place, near); });
    std::ranges::sort(near);
    near.erase(std::unique(near.begin(), near.end()), near.end());
    std::vector<int64_t> old_nodes = old.nodes;
    std::ranges::sort(old_nodes);
    const FlatLine flat(old.line, old.line[0]);
    std::vector<Overlap> found;
    for (const uint32_t index : near) {
        const Edge& edge = graph_.edges[index];
        const bool related = graph_.extract.ways[edge.way].id == old.way ||
                             std::ranges::count_if(graph_.nodes_of(edge), [&](uint32_t node) {
                                 return std::ranges::binary_search(old_nodes, graph_.extract.node_ids[node]);
                             }) > 1;
        const FlatLine own(line_of(graph_, edge), old.line[0]);
        std::optional<Overlap> overlap = overlap_of(flat, own, related ? redrawn : traced);
        // A road that forks off lies close for its first few metres.
        if (!overlap || (!related && overlap->away > 0.5 &&
                         overlap->to - overlap->from < 0.9 * std::min(flat.length(), own.length())))
            continue;
        overlap->edge = index;
        overlap->new_length = own.length();
        found.push_back(*overlap);
    }
    // Where two lie along the same part, the closer one is it.
    std::ranges::stable_sort(found, {}, &Overlap::away);
    const size_t first = moves_.size();
    std::vector<Overlap> taken;
    for (const Overlap& overlap : found) {
        double twice = 0;
        for (const Overlap& other : taken)
            twice += std::max(0.0, std::min(overlap.to, other.to) - std::max(overlap.from, other.from));
        if (twice > (overlap.to - overlap.from) / 2) continue;
        taken.push_back(overlap);
        moves_.push_back({old.id, overlap.edge, overlap.new_to < overlap.new_from,
                          (overlap.to - overlap.from) / flat.length(),
                          std::abs(overlap.new_to - overlap.new_from) / overlap.new_length});
    }
    round_to_whole(std::span(moves_).subspan(first), &Move::share);
}

std::vector<Move> Overlaps::finish() {
    std::ranges::stable_sort(moves_, {}, &Move::edge);
    for (auto first = moves_.begin(); first != moves_.end();) {
        const auto last =
            std::find_if(first, moves_.end(), [&](const Move& move) { return move.edge != first->edge; });
        round_to_whole({first, last}, &Move::part);
        first = last;
    }
    return std::move(moves_);
}

}  // namespace tch::osm
