#include "directions/maneuvers.h"

namespace tch {
namespace {

// All in metres. Nobody notices a step under the first.
constexpr double unnoticed = 1;
// Two turns this close are one, and two the same way across a median this wide are a U-turn.
constexpr double one_junction = 15;
constexpr double widest_median = 35;
// A left and a right onto another road pass for going straight only if they are closer still.
constexpr double mere_offset = 8;
// A ramp this short between two ordinary roads is only a lane for turning.
constexpr double slip_lane = 100;
// A stretch without a name that is this short takes the name of what follows.
constexpr double nameless_start = 40;
// Pushing a bicycle across a pavement needs no instruction.
constexpr double shortest_mode = 25;

class Narrator {
  public:
    Narrator(const RouteLeg& leg, const Streets& streets) : leg_(leg), streets_(streets) {
        for (const DrivenEdge& edge : leg.edges) metres_.push_back(metres_.back() + edge.line.length);
        find_modes();
    }

    Vector<Maneuver> run() {
        const size_t count = leg_.edges.size();
        cues_.push_back({0, 0, {Action::depart, Veer::straight}});
        for (size_t i = 1; i < count; ++i) {
            checkpoint();
            if (metres_[i] < unnoticed || metres_.back() - metres_[i] < unnoticed) continue;
            const std::optional<Cue> cue = cue_at(i);
            if (!cue) {
                // A lane for turning may end without a word of its own.
                if (const Cue end{i, i, {Action::turn, Veer::straight}};
                    street(i - 1).ramp && is_slip_lane(cues_.back(), end))
                    joins_last(end);
                continue;
            }
            i = cue->last;
            if (!joins_last(*cue)) cues_.push_back(*cue);
        }
        Vector<Maneuver> all;
        for (size_t k = 0; k < cues_.size(); ++k)
            all.push_back(count == 0
                              ? standing(Action::depart, street(0), 0)
                              : spelt_out(cues_[k], k + 1 < cues_.size() ? cues_[k + 1].first : count));
        make_sum(all, leg_.line.travel_time, [](Maneuver& m) -> double& { return m.line.travel_time; });
        make_sum(all, leg_.line.length, [](Maneuver& m) -> double& { return m.line.length; });
        const size_t last = count == 0 ? 0 : last_noticed();
        all.push_back(standing(Action::arrive, street(last), leg_.line.travel_time));
        if (count == 0) return all;
        all.back().mode = modes_[last];
        all.back().bearing_before = last + 1 == count ? leg_.last_bearing : bearing_into(last + 1);
        return all;
    }

  private:
    // A maneuver that begins as one edge is entered, and is over when another is.
    struct Cue {
        size_t first;
        size_t last;
        Turning turning;
        int roundabout_exit = 0;
    };

    const Branch& taken(size_t i) const { return i == 0 ? leg_.first : fork(i).branches[fork(i).onward]; }
    size_t side(size_t i) const { return taken(i).reverse ? 1 : 0; }
    const Street& street(size_t i) const { return street_of(streets_, taken(i).edge_id); }
    const Fork& fork(size_t i) const { return leg_.forks[i - 1]; }
    double bearing_into(size_t i) const {
        return std::fmod(fork(i).branches[fork(i).back].bearing + 180, 360);
    }
    double angle(size_t first, size_t last) const {
        return turn_between(bearing_into(first), taken(last).bearing);
    }
    bool circles(size_t i) const { return street(i).roundabout && street(i).rolls(taken(i).reverse); }

    size_t last_noticed() const {
        size_t i = leg_.edges.size() - 1;
        while (i > 0 && metres_.back() - metres_[i] < unnoticed) --i;
        return i;
    }

    void find_modes() {
        for (size_t i = 0; i < leg_.edges.size(); ++i) modes_.emplace_back(street(i).modes.at(side(i)));
        for (size_t first = 0, end = 0; first < modes_.size(); first = end) {
            while (end < modes_.size() && modes_[end] == modes_[first]) ++end;
            if (modes_[first] != "pushing bike" || metres_[end] - metres_[first] >= shortest_mode ||
                end - first == modes_.size())
                continue;
            std::ranges::fill(std::span(modes_).subspan(first, end - first), "cycling");
        }
    }

    std::optional<Cue> cue_at(size_t i) const {
        if (circles(i)) return circles(i - 1) ? std::nullopt : std::optional(round_from(i));
        // Only a leg that starts on the ring has not been told of its exit.
        if (circles(i - 1)) return Cue{i, i, {Action::exit_roundabout, veer_of(angle(i, i))}};
        const bool changes =
            modes_[i] != modes_[i - 1] || (modes_[i] == "ferry" && !is_same_road(street(i - 1), street(i)));
        const std::optional<Turning> turning =
            modes_[i] == "ferry" || modes_[i - 1] == "ferry" ? std::nullopt : turning_at(fork(i), streets_);
        if (!turning && !changes) return std::nullopt;
        return Cue{i, i, turning.value_or(Turning{Action::notification, Veer::straight})};
    }

    // Each junction of the ring at which a street leads off counts once.
    Cue round_from(size_t first) const {
        int passed = 0;
        size_t i = first + 1;
        for (; i < leg_.edges.size() && circles(i); ++i) {
            const bool is_exit = std::ranges::any_of(fork(i).branches, [&](const Branch& branch) {
                const Street& other = street_of(streets_, branch.edge_id);
                return branch.allowed && !other.roundabout && other.rank > 0 &&
                       other.modes.at(branch.reverse ? 1 : 0) == modes_[i];
            });
            passed += is_exit ? 1 : 0;
        }
        const size_t last = std::min(i, leg_.edges.size() - 1);
        return {first, last, {Action::roundabout, veer_of(angle(first, last))}, last == i ? passed + 1 : 0};
    }

    static bool is_plain(const Cue& cue) {
        const auto [action, veer] = cue.turning;
        return veer != Veer::u_turn && action >= Action::turn && action <= Action::fork;
    }

    bool is_slip_lane(const Cue& before, const Cue& cue) const {
        if (before.turning.action == Action::depart || before.turning.action > Action::off_ramp ||
            cue.turning.action > Action::merge || metres_[cue.first] - metres_[before.first] > slip_lane ||
            street(cue.first).ramp || street(cue.first).is_motorway() ||
            street(before.first - 1).is_motorway() || std::abs(angle(before.first, cue.first)) < 45)
            return false;
        for (size_t i = before.first; i < cue.first; ++i)
            if (!street(i).ramp) return false;
        return true;
    }

    // Makes the last cue stand for this one too, if the two are one junction.
    bool joins_last(const Cue& cue) {
        Cue& before = cues_.back();
        if (modes_[cue.first] != modes_[cue.first - 1] || before.turning.action == Action::depart)
            return false;
        const double apart = metres_[cue.first] - metres_[before.first];
        const double whole = angle(before.first, cue.first);
        const bool both_plain = is_plain(before) && is_plain(cue);
        const bool same = is_same_road(street(before.first - 1), street(cue.first));
        const bool stays = same && street(cue.first).is_named();
        if (both_plain && same && apart < widest_median && std::abs(whole) > 150 &&
            modes_[cue.first] != "walking")
            before.turning = {Action::stay, Veer::u_turn};
        else if ((both_plain &&
                  apart < (stays || veer_of(whole) != Veer::straight ? one_junction : mere_offset)) ||
                 is_slip_lane(before, cue))
            before.turning = {stays ? Action::stay : Action::turn, veer_of(whole)};
        else
            return false;
        before.last = cue.last;
        // A mere jog in one road.
        if (stays && before.turning.veer == Veer::straight &&
            modes_[before.first] == modes_[before.first - 1])
            cues_.pop_back();
        return true;
    }

    // The edge whose name the step takes.
    size_t naming(const Cue& cue, size_t end) const {
        size_t own = cue.last;
        while (own + 1 < end && metres_[own + 1] - metres_[cue.last] < unnoticed) ++own;
        for (size_t i = own; i < end && metres_[i] - metres_[cue.last] < nameless_start && !street(i).ramp;
             ++i)
            if (street(i).is_named()) return i;
        return own;
    }

    Maneuver spelt_out(const Cue& cue, size_t end) const {
        const size_t named = naming(cue, end);
        const bool departs = cue.turning.action == Action::depart;
        Maneuver step{cue.turning.action, departs ? std::nullopt : std::optional(cue.turning.veer),
                      &street(named), modes_[cue.last]};
        step.changes_mode = !departs && modes_[cue.last] != modes_[cue.first - 1];
        step.lands = !departs && modes_[cue.first - 1] == "ferry" && step.mode != "ferry";
        step.keeps_road = !departs && is_same_road(street(cue.first - 1), street(named));
        step.roundabout_exit = cue.roundabout_exit;
        step.fork = departs ? nullptr : &fork(cue.first);
        step.bearing_before = departs ? 0 : bearing_into(cue.first);
        step.bearing_after = taken(departs ? named : cue.first).bearing;
        step.entered = leg_.edges[cue.first].entered;
        if (!departs) read_signs(cue, end, step);
        for (const DrivenEdge& edge : std::span(leg_.edges).subspan(cue.first, end - cue.first)) {
            step.line.travel_time += edge.travel_time;
            step.line.length += edge.line.length;
            // Each edge begins with the point at which the one before has ended.
            step.line.points.insert(step.line.points.end(),
                                    edge.line.points.begin() + (step.line.points.empty() ? 0 : 1),
                                    edge.line.points.end());
        }
        return step;
    }

    void read_signs(const Cue& cue, size_t end, Maneuver& step) const {
        step.exit_number = street(cue.last).exit_number;
        // A ramp's signpost may be mapped on any part of it, up to where it divides.
        for (size_t i = cue.last;
             step.towards.empty() && i < end && (i == cue.last || (street(i - 1).ramp && street(i).ramp));
             ++i)
            step.towards = street(i).towards.at(side(i));
        size_t i = cue.last;
        while (i < leg_.edges.size() && street(i).ramp) ++i;
        if (i > cue.last && i < leg_.edges.size() && !circles(i)) step.beyond = &street(i);
    }

    Maneuver standing(Action action, const Street& on, Seconds time) const {
        const XY place = leg_.line.points.back().position;
        Maneuver step{action, std::nullopt, &on, on.modes[0]};
        step.entered = time;
        step.line.points = {{place, time}, {place, time + seconds(1)}};
        return step;
    }

    const RouteLeg& leg_;
    const Streets& streets_;
    Vector<double> metres_{0};  // before each edge, and the whole
    Vector<std::string_view> modes_;
    Vector<Cue> cues_;
};

}  // namespace

RouteLeg::RouteLeg(const Traffic& traffic, const Path& path, XY start, int64_t start_edge)
    : line(trajectory(traffic, path, start)),
      edges(driven_edges(traffic, path)),
      forks(forks_along(traffic.image(), edges)),
      first{start_edge, false, 0} {
    if (edges.empty()) return;
    const Image& image = traffic.image();
    first = {image.road_edges[edges[0].road], image.is_reverse(edges[0].road),
             bearing_on(image, edges[0], false)};
    last_bearing = bearing_on(image, edges.back(), true);
}

void RouteLeg::list_edges(Vector<int64_t>& out) const {
    out.push_back(first.edge_id);
    for (const Fork& fork : forks)
        for (const Branch& branch : fork.branches) out.push_back(branch.edge_id);
}

Vector<Maneuver> maneuvers_of(const RouteLeg& leg, const Streets& streets) {
    return Narrator(leg, streets).run();
}

}  // namespace tch
