#include "gps/matcher.h"

#include <utility>

namespace tch {
namespace {

// Scores are negative logarithms of probabilities.
constexpr double beam = 14;  // states that are this much worse than the best are dropped
constexpr double right_angle_score = 1.5;
constexpr double u_turn_score = 6;
constexpr Seconds long_silence = 1800;
constexpr uint32_t most_skipped = 3;
constexpr size_t most_states = 48;
constexpr size_t most_nodes = 50'000;
constexpr size_t window = 512;  // steps

double radius_for(double accuracy) { return 5 * accuracy + 10; }

// Errors are mostly normal, but buildings and old maps make large ones far more common than that.
double score_of_error(double squared, double accuracy) {
    constexpr double normal_until = 2.5;
    const double z = std::sqrt(squared) / (0.9 * accuracy);  // across the road lies only part of an error
    return z <= normal_until ? z * z / 2 : normal_until * (z - normal_until / 2);
}

float share_on(MapRoad map_road, const RoadCandidate& candidate) {
    return map_road % 2 == 0 ? candidate.fraction : 1 - candidate.fraction;
}

// The other direction of the same edge, or of a twin row.
bool is_way_back(const RoadFact& road, const RoadFact& next) {
    return next.map_road == (road.map_road ^ 1U) ||
           (next.end.x == road.start.x && next.end.y == road.start.y && next.map_road != road.map_road &&
            std::abs(next.length - road.length) < 0.5F &&
            next.leaving.x * road.arriving.x + next.leaving.y * road.arriving.y < -0.99F);
}

}  // namespace

Matcher::Matcher(const Image& image, RoadFacts& facts, double accuracy)
    : image_(image), facts_(facts), accuracy_(accuracy) {}

void Matcher::match(const Trace& trace, const std::function<void(const Leg&)>& visit) {
    trace_ = &trace;
    visit_ = &visit;
    states_.clear();
    paths_.clear();
    current_ = steps_ = 0;
    for (uint32_t fix = 0; fix < trace.fixes.size(); ++fix) {
        checkpoint(fix);
        if (advance(fix) && ++steps_ == window) commit(window / 4);
    }
    if (!states_.empty()) commit(0);
}

// Returns whether the fix has states.
bool Matcher::advance(uint32_t fix) {
    const Fix& here = trace_->fixes[fix];
    fix_ = fix;
    find_candidates(image_, around_.emplace(image_.frame(), here.position), radius_for(accuracy_),
                    candidates_);
    if (candidates_.empty()) return false;
    next_ = states_.size();
    if (current_ == next_) {
        least_score_ = 0;
        limit_ = never;
        add_part_starts(0);
    } else {
        search();
        const State best = states_[current_];
        // Fixes that were passed over since are not held against a new part, which might
        // have begun with them.
        const State* placed = &states_[current_];
        while (placed->before != none && states_[placed->before].fix == placed->fix)
            placed = &states_[placed->before];
        add_part_starts(std::max(placed->score + break_score(), least_score_ + skip_score_));
        const Fix& last = trace_->fixes[best.fix];
        if (fix - best.fix <= most_skipped && here.time - last.time - last.stay <= long_silence)
            states_.push_back({best.road, best.share, best.score + skip_score_, best.fix,
                               static_cast<uint32_t>(current_), 0, 0, best.squared, 1, false});
    }
    if (states_.size() == next_) return false;
    prune(next_);
    current_ = next_;
    return true;
}

void Matcher::search() {
    const Frame& frame = image_.frame();
    const Fix& here = trace_->fixes[fix_];
    const auto straight_from = [&](const State& state) {
        return around_->distance(frame.to_grid(trace_->fixes[state.fix].position));
    };
    // The farther apart two fixes are, in metres or in time, the more a true leg exceeds the straight line.
    const Fix& last = trace_->fixes[states_[current_].fix];
    const double straight = straight_from(states_[current_]);
    const Seconds passed = trace_->timed ? here.time - last.time - last.stay : straight / 10;
    metres_per_score_ = 0.8 * accuracy_ + 0.04 * straight + 0.35 * std::min(passed, 120.0);
    // And the more its turns add up to, which must not make it cheaper to pass over a fix.
    skip_score_ = 8 + 0.2 * std::min(passed, 120.0);
    longest_ = trace_->timed ? top_speed * (passed + 2) + 10 * accuracy_ : never;
    // After a long silence, only a vehicle that was parked is still on the same drive.
    if (passed > long_silence && straight < passed / 2) longest_ = 15 * accuracy_;
    least_score_ = states_[current_].score;
    limit_ = metres_per_score_ * (break_score() + beam);
    // That is a clock gone wrong.
    if (passed > 30 * day) return;

    nodes_.clear();
    queue_.clear();
    settled_.clear();
    for (auto state = static_cast<uint32_t>(current_); state < next_; ++state) {
        const State from = states_[state];
        const RoadFact fact = facts_[from.road];
        const double cost = metres_per_score_ * (from.score - least_score_) - straight_from(from);
        const double rest = (1 - from.share) * fact.length;
        go_on_along(state, fact, cost);
        push_successors(fact,
                        {from.road, none, state, static_cast<float>(cost + rest), static_cast<float>(rest)});
    }
    while (!queue_.empty() && queue_.front().first <= limit_ && nodes_.size() < most_nodes) {
        checkpoint(nodes_.size());
        std::ranges::pop_heap(queue_, std::greater());
        const uint32_t node = queue_.back().second;
        queue_.pop_back();
        if (settled_.find(nodes_[node].road) == nullptr) settle(node);
    }
}

// To the candidates on a state's own road.
void Matcher::go_on_along(uint32_t state, const RoadFact& fact, double cost) {
    const State from = states_[state];
    for (const RoadCandidate& candidate : candidates_) {
        if (candidate.line != fact.map_road / 2) continue;
        const float share = share_on(fact.map_road, candidate);
        const double ahead = (share - from.share) * fact.length;
        // Only noise puts a fix behind the one before, and that of two fixes adds up.
        const double behind =
            ahead < 0 ? -ahead + metres_per_score_ * ahead * ahead / (4 * accuracy_ * accuracy_) : 0;
        if (ahead <= longest_)
            offer({fact.road, share, 0, fix_, state, 0, 0, candidate.squared, 1, false},
                  cost + std::abs(ahead) + behind, std::abs(ahead), none);
    }
}

// The vehicle was there, so it may have driven through roads for visitors: every junction is a fresh start.
void Matcher::list_successors(RoadId road) {
    successors_.clear();
    const auto add = [&](RoadId next) {
        const RoadFact fact = facts_[next];
        if (fact.map_road != no_map_road &&
            (image_.restarts.empty() ||
             std::ranges::find(successors_, fact.map_road, &RoadFact::map_road) == successors_.end()))
            successors_.push_back(fact);
    };
    // Roads for visitors leave from the start itself, and public ones from the vertex of the next run.
    Vertex from = image_.restart_of(image_.roads[road].head);
    for (int run = 0; run < 2 && from != no_vertex; ++run)
        for (const RoadId next : image_.roads_from(std::exchange(from, no_vertex))) {
            const Vertex head = image_.roads[next].head;
            if (!image_.is_internal(next))
                add(next);
            else if (image_.restart_of(head) != head)
                from = head;
            else  // a turn's delay, which one road follows
                for (const RoadId beyond : image_.roads_from(head)) add(beyond);
        }
}

// `from` has the cost and metres at the road's end.
void Matcher::push_successors(const RoadFact& fact, Node from) {
    list_successors(fact.road);
    const auto ways_on =
        std::ranges::count_if(successors_, [&](const RoadFact& next) { return !is_way_back(fact, next); });
    // No candidate beyond the road's end costs less than this more.
    const double ahead = std::max(0.0, around_->distance(fact.end) - radius_for(accuracy_));
    for (const RoadFact& next : successors_) {
        const bool back = is_way_back(fact, next);
        const double bend = 1 - (next.leaving.x * fact.arriving.x + next.leaving.y * fact.arriving.y);
        const double turn = metres_per_score_ * (back          ? u_turn_score / (ways_on > 0 ? 1 : 2)
                                                 : ways_on > 1 ? right_angle_score * bend
                                                               : 0);
        const double key = from.cost + turn + ahead;
        if (key <= limit_ && from.metres <= longest_ && settled_.find(next.road) == nullptr) {
            queue_.emplace_back(static_cast<float>(key), static_cast<uint32_t>(nodes_.size()));
            std::ranges::push_heap(queue_, std::greater());
            nodes_.push_back(
                {next.road, from.before, from.state, static_cast<float>(from.cost + turn), from.metres});
        }
        if (!back || from.before != none) continue;
        // A vehicle may also turn round in the middle of its own road.
        const float own = states_[from.state].share;
        for (const RoadCandidate& candidate : candidates_) {
            if (candidate.line != next.map_road / 2) continue;
            const float share = share_on(next.map_road, candidate);
            const float turned_at = std::max(own, 1 - share);
            const double metres = (2 * turned_at - own - (1 - share)) * fact.length;
            // Noise alone can put a fix some metres into a side street.
            if (metres <= longest_ && turned_at * fact.length > 3 * accuracy_)
                offer({next.road, share, 0, fix_, from.state, 0, 1, candidate.squared, turned_at, false},
                      from.cost - from.metres + metres + metres_per_score_ * u_turn_score, metres, none);
        }
    }
}

void Matcher::settle(uint32_t index) {
    const Node node = nodes_[index];
    const RoadFact fact = facts_[node.road];
    settled_.set(node.road, true);
    for (const RoadCandidate& candidate : candidates_) {
        if (candidate.line != fact.map_road / 2) continue;
        const float share = share_on(fact.map_road, candidate);
        if (node.metres + share * fact.length <= longest_)
            offer({node.road, share, 0, fix_, node.state, 0, 0, candidate.squared, 1, false},
                  node.cost + share * fact.length, node.metres + share * fact.length, index);
    }
    push_successors(fact, {node.road, index, node.state, node.cost + fact.length, node.metres + fact.length});
}

// Keeps the state if it is the best at its place. `node` is the search's last, if the state lies
// beyond its own road.
void Matcher::offer(State state, double cost, double metres, uint32_t node) {
    cost += metres_per_score_ * score_of_error(state.squared, accuracy_);
    // A leg that is shorter than the straight line is as unlikely as one that is longer.
    cost += 2 * std::max(0.0, around_->distance(
                                  image_.frame().to_grid(trace_->fixes[states_[state.before].fix].position)) -
                                  metres);
    if (!(cost <= limit_)) return;
    state.score = least_score_ + cost / metres_per_score_;
    const auto same = std::find_if(
        states_.begin() + static_cast<ptrdiff_t>(next_), states_.end(),
        [&](const State& other) { return other.road == state.road && other.share == state.share; });
    if (same != states_.end() && same->score <= state.score) return;
    state.path = static_cast<uint32_t>(paths_.size());
    if (state.path_size == 1) paths_.push_back(state.road);
    for (; node != none; node = nodes_[node].before) paths_.push_back(nodes_[node].road);
    state.path_size = static_cast<uint32_t>(paths_.size() - state.path);
    if (!passes_skipped_fixes(state)) return paths_.resize(state.path);
    (same != states_.end() ? *same : states_.emplace_back()) = state;
    limit_ = std::min(limit_, cost + metres_per_score_ * beam);
}

// Many fixes in a row without a road are a tunnel or a ferry if the leg passes them. Otherwise the vehicle
// left the map.
bool Matcher::passes_skipped_fixes(const State& state) {
    const State& from = states_[state.before];
    if (fix_ - from.fix <= most_skipped + 1) return true;
    Vector<RoadCandidate> found;
    const auto passes = [&](uint32_t quarter) {
        const Surroundings around(image_.frame(),
                                  trace_->fixes[from.fix + (fix_ - from.fix) * quarter / 4].position);
        found.clear();
        add_candidates_on(image_, facts_[from.road].map_road / 2, around, 2 * radius_for(accuracy_), found);
        for (const RoadId road : std::span(paths_).subspan(state.path, state.path_size))
            add_candidates_on(image_, facts_[road].map_road / 2, around, 2 * radius_for(accuracy_), found);
        return !found.empty();
    };
    return passes(1) && passes(2) && passes(3);
}

void Matcher::add_part_starts(double score) {
    const double worst = limit_ == never ? never : least_score_ + limit_ / metres_per_score_;
    for (const RoadCandidate& candidate : candidates_) {
        const double own = score + score_of_error(candidate.squared, accuracy_);
        for (MapRoad map_road = 2 * candidate.line; map_road < 2 * candidate.line + 2 && own <= worst;
             ++map_road) {
            const Numbers<RoadId> roads =
                image_.roads_of(image_.lines[candidate.line].edge_id, map_road % 2 == 1);
            // Without a past, only the junction's own copy of the road applies.
            if (!roads.empty())
                states_.push_back({roads[0], share_on(map_road, candidate), own, fix_,
                                   current_ < next_ ? static_cast<uint32_t>(current_) : none, 0, 0,
                                   candidate.squared, 1, true});
        }
    }
}

// Leaves the step's states in order, the best first.
void Matcher::prune(size_t first) {
    const auto begin = states_.begin() + static_cast<ptrdiff_t>(first);
    std::sort(begin, states_.end(), [](const State& a, const State& b) {
        return std::tuple(a.score, a.road, a.share) < std::tuple(b.score, b.road, b.share);
    });
    // One that passed over the fix has still to be borne out, so the others are judged among themselves.
    const auto matched = std::find_if(begin, states_.end(), [&](const State& s) { return s.fix == fix_; });
    const double worst = (matched != states_.end() ? matched : begin)->score + beam;
    states_.erase(
        std::partition_point(begin, states_.end(), [&](const State& s) { return s.score <= worst; }),
        states_.end());
    if (states_.size() > first + most_states) states_.resize(first + most_states);
}

// Emits the best drive but for its last steps, and keeps only the states that go on from there.
void Matcher::commit(size_t keep_steps) {
    Vector<uint32_t> chain;
    for (auto state = static_cast<uint32_t>(current_); state != none; state = states_[state].before)
        chain.push_back(state);
    for (size_t i = chain.size(); i-- > keep_steps;) emit(states_[chain[i]]);
    if (keep_steps == 0) return;
    const uint32_t root = chain[keep_steps];
    Vector<State> states{states_[root]};
    Vector<RoadId> paths;
    Vector<uint32_t> moved(states_.size(), none);
    moved[root] = 0;
    states[0].before = none;
    states[0].starts_part = false;
    for (size_t i = root + 1; i < states_.size(); ++i) {
        State state = states_[i];
        if (state.before == none || moved[state.before] == none) continue;
        state.before = moved[state.before];
        const auto path = paths_.begin() + std::exchange(state.path, static_cast<uint32_t>(paths.size()));
        paths.insert(paths.end(), path, path + state.path_size);
        moved[i] = static_cast<uint32_t>(states.size());
        states.push_back(state);
    }
    current_ = moved[current_];
    states_.swap(states);
    paths_.swap(paths);
    steps_ = keep_steps;
}

void Matcher::emit(const State& state) {
    if (state.starts_part) {
        emitted_share_ = state.share;
        part_is_new_ = true;
    }
    if (state.starts_part || state.before == none || states_[state.before].fix == state.fix) return;
    const State& from = states_[state.before];
    pieces_.clear();
    bool turns_round = false;
    double metres = 0;
    RoadFact fact = facts_[from.road];
    bool begins = part_is_new_;
    const auto add = [&](float to) {
        to = std::max(to, emitted_share_);
        pieces_.push_back({fact.map_road, emitted_share_, to, (to - emitted_share_) * fact.length,
                           std::exchange(begins, true)});
        metres += pieces_.back().length;
        emitted_share_ = to;
    };
    for (uint32_t i = state.path_size; i-- > 0;) {
        add(state.turned_at);
        emitted_share_ = 1 - emitted_share_;
        const RoadFact next = facts_[paths_[state.path + i]];
        turns_round = turns_round || is_way_back(fact, next);
        fact = next;
    }
    add(state.share);
    const Fix& first = trace_->fixes[from.fix];
    const Fix& last = trace_->fixes[state.fix];
    const bool far = state.squared > 12 * accuracy_ * accuracy_;
    const bool roundabout =
        metres > 3 * image_.frame().ruler.distance(first.position, last.position) + 15 * accuracy_;
    (*visit_)({first, last, pieces_, std::exchange(part_is_new_, false), far || turns_round || roundabout});
}

}  // namespace tch
