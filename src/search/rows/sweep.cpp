#include "search/rows/sweep.h"

#include "base/invariant.h"
#include "search/trip/arrival.h"

namespace tch {
namespace {

// The window is for this share of the times at which nodes are reached, and for this much longer.
constexpr double share_in_window = 0.995;
constexpr double window_reserve = 1.05;
constexpr Seconds shortest_window = 60;
// It grows when one crossing in so many comes after it, since those must be unpacked.
constexpr size_t rarest_miss = 50;
constexpr size_t fewest_misses = 500;
constexpr double window_growth = 1.6;
constexpr double most_slowing = 4;
constexpr size_t lines_in_store = 256;

Vector<Vertex> vertices_of(std::span<const Seeds> ends) {
    Vector<Vertex> vertices;
    for (const Seeds& end : ends)
        for (const Seed& seed : end) vertices.push_back(seed.vertex);
    return vertices;
}

}  // namespace

template <class Mode>
Sweep<Mode>::Sweep(const Image& image, const Traffic& traffic, std::span<const Seeds> ends,
                   Incidents* checked)
    : image_(image),
      traffic_(traffic),
      checked_(checked),
      unpacker_(image, counter_),
      selection_(image, vertices_of(ends), Mode::backward),
      first_seed_(into().first.back()) {
    Vector<Selection::Arc> arcs;
    size_t target = 0;
    for (const Seeds& end : ends) {
        checkpoint(target);
        if (end.size() == 1 && end[0].road == no_road) {
            end_nodes_.push_back(selection_.node_of(target++));
            continue;
        }
        arcs.clear();
        for (const Seed& seed : end) {
            arcs.push_back({selection_.node_of(target++), 0, free_step});
            seeds_.push_back(seed.road == no_road ? nullptr : &seed);
        }
        end_nodes_.push_back(selection_.add_node(arcs));
    }
    fixed_count_ = into().first.back();
    if (Mode::keeps_trail) odometer_.emplace(image);
}

template <class Mode>
size_t Sweep<Mode>::least_memory() const {
    constexpr size_t for_node = sizeof(State) + sizeof(ByRow<float>) * (keeps_slopes ? 2 : 1) +
                                sizeof(ByRow<Seconds>) + (Mode::keeps_trail ? sizeof(ByRow<Amounts>) : 0);
    constexpr size_t for_arc = sizeof(Selection::Arc) + sizeof(LaneBounds::Arc) + sizeof(LaneBounds::Lines) +
                               sizeof(RowWindow::Kept);
    // The ways up add at most so many nodes, and arrays grow by doubling.
    return 2 * ((into().size() + size_t{most_height}) * for_node + fixed_count_ * for_arc);
}

template <class Mode>
void Sweep<Mode>::aim(const RowSources& sample, Window starts, Seconds cap, size_t memory_for_functions) {
    starts_ = starts;
    cap_ = cap;
    memory_ = memory_for_functions;
    states_.resize(selection_.first_source());
    for (const Node node : end_nodes_) states_[node].needed_in = always;
    open_window(shortest_window);
    open_window(usual_length(sample));
}

// Drops all that was worked out for another.
template <class Mode>
void Sweep<Mode>::open_window(Seconds longest) {
    longest_ = std::clamp(longest, shortest_window, image_.period());
    const Window window{just_before(starts_.from),
                        std::max(starts_.to + 1, std::min(starts_.to + longest_, just_after(cap_)))};
    routes_.reset();
    bounds_.emplace(window, cap_);
    window_.emplace(image_, Mode::backward, window, memory_);
    window_->resize(fixed_count_);
    if (Mode::keeps_trail) routes_.emplace(image_, *window_, *odometer_);
    slots_.emplace(image_.arc_count(), no_slot);
    lines_.clear();
    line_stores_.clear();
    arcs_.resize(fixed_count_);
    for (uint32_t i = 0; i < fixed_count_; ++i) arcs_[i] = fresh_arc(i);
    crossings_ = crossings_past_window_ = 0;
}

// From a sweep by least times, and from how much longer its longest trips really take.
template <class Mode>
Seconds Sweep<Mode>::usual_length(const RowSources& sample) {
    climb(sample);
    const auto settle = [&](Node node) {
        checkpoint(node);
        bounds_->rank(arcs_into(node));
        bounds_->settle(node);
    };
    for (Node node = selection_.first_source() + sample.items.size(); node < into().size(); ++node)
        settle(node);
    for (Node node = 0; node < selection_.first_source(); ++node) settle(node);
    Vector<Seconds> lengths{0};
    for (const Node node : end_nodes_)
        for (size_t row = 0; row < sample.size(); ++row)
            if (const Seconds time = bounds_->at(node, row); time != never)
                lengths.push_back(time - sample[row][0].at.time);
    const auto usual =
        lengths.begin() + std::lround(share_in_window * static_cast<double>(lengths.size() - 1));
    std::nth_element(lengths.begin(), usual, lengths.end());

    double slowing = 1;
    ArrivalQuery<std::conditional_t<Mode::backward, Backward, Forward>> query(image_);
    // An overlay's bounds say nothing of a trip that ends after its time.
    const Seconds known_until = (Mode::backward ? -image_.known().from : image_.known().to) - 1;
    for (size_t row = 0; row < sample.size() && starts_.to < known_until; row += 2) {
        std::pair<Seconds, Vertex> farthest{0, no_vertex};
        for (size_t i = 0; i < selection_.targets().size() && !sample[row].empty(); ++i)
            if (const Seconds least = bounds_->at(selection_.node_of(i), row) - sample[row][0].at.time;
                least <= *usual)
                farthest = std::max(farthest, {least, selection_.targets()[i]});
        if (farthest.first <= std::max(1.0, *usual / 2)) continue;
        // The last rows are the ones that may leave the window. One closure must not count for all.
        const Seconds real = query
                                 .search(image_, std::array{Start{sample[row][0].vertex, {starts_.to}}},
                                         std::array{Seed{farthest.second}}, true, known_until)
                                 .time -
                             starts_.to;
        slowing = std::max(slowing, std::min(real / farthest.first, most_slowing));
    }
    return *usual * slowing * window_reserve;
}

template <class Mode>
LaneBounds::Arc Sweep<Mode>::fresh_arc(uint32_t index) {
    const Selection::Arc arc = into().items[index];
    if (arc.id == free_step)
        return {seed_of(index) != nullptr ? &LaneBounds::rough : &LaneBounds::level, arc.from, arc.least};
    const uint32_t slot = index < fixed_count_ ? no_slot : (*slots_)[arc.id];
    return {slot != no_slot ? lines_[slot - fixed_count_] : &LaneBounds::rough, arc.from, arc.least};
}

// Adds the rows' ways up, and gives their sources their times.
template <class Mode>
void Sweep<Mode>::climb(const RowSources& sources) {
    TCH_ASSERT(sources.size() <= rows_at_once);
    ++run_;
    for (const Node node : selection_.joined()) arcs_[into().first[node]].least = Selection::no_arc;
    selection_.climb(sources.items);
    for (const Node node : selection_.joined()) arcs_[into().first[node]] = fresh_arc(into().first[node]);
    arcs_.resize(into().items.size() + LaneBounds::arcs_ahead);
    for (uint32_t i = fixed_count_; i < into().items.size(); ++i) arcs_[i] = fresh_arc(i);

    // Growing would copy these, so they get room for far longer ways up at once.
    const size_t room = into().size() + (into().size() - selection_.first_source()) * size_t{2};
    if (times_.size() < into().size()) {
        times_.resize(room);
        states_.resize(room);
        slopes_.resize(keeps_slopes ? room : 0);
        amounts_.resize(Mode::keeps_trail ? room : 0);
    }
    bounds_->resize(times_.size());
    Node node = selection_.first_source();
    for (size_t row = 0; row < sources.size(); ++row)
        for (const Selection::Source& source : sources[row]) {
            times_[node].fill(never);
            times_[node][row] = source.at.time;
            if (keeps_slopes) slopes_[node][row] = source.at.slope;
            if (Mode::keeps_trail) amounts_[node][row] = source.amounts.value_or(in_doubt);
            states_[node] = {run_};
            bounds_->set(node, times_[node]);
            ++node;
        }
}

template <class Mode>
void Sweep<Mode>::run(const RowSources& sources) {
    if (crossings_past_window_ > std::max(fewest_misses, crossings_ / rarest_miss) &&
        longest_ < image_.period())
        open_window(longest_ * window_growth);
    const bool is_first = crossings_ == 0;
    climb(sources);
    const auto settle = [&](Node node) {
        rank(node);
        bounds_->settle(node);
    };
    // The ways up, then the selection from the top: each node comes after all that have arcs into it.
    for (Node node = selection_.first_source() + sources.items.size(); node < into().size(); ++node) {
        checkpoint(node);
        selection_.fetch_ahead(node, unpacker_);
        settle(node);
    }
    for (Node node = 0; node < selection_.first_source(); ++node) {
        checkpoint(node);
        is_first ? selection_.fetch_ahead(node, unpacker_) : fetch_ahead(node);
        if (cap_ != never && passes_over(node)) continue;
        states_[node].needed_in >= run_ - 1 ? work_out(node) : settle(node);
    }
}

// Under a cap, most nodes are far from all rows. One that has only such tails needs no bounds.
template <class Mode>
bool Sweep<Mode>::passes_over(Node node) {
    for (const LaneBounds::Arc& arc : arcs_into(node))
        if (arc.least != Selection::no_arc && bounds_->may_be_reached(arc.from)) return false;
    if (bounds_->may_be_reached(node) || states_[node].exact_in != run_ - 1) {
        times_[node].fill(never);
        bounds_->set(node, times_[node]);
    }
    states_[node].exact_in = run_;
    states_[node].questioned = 0;
    return true;
}

// A crossing reads three places in turn, none of which is in the cache. The next rows mostly cross the same
// arcs as the last, at about the same times, so each of the three is fetched some nodes before the next.
template <class Mode>
void Sweep<Mode>::fetch_ahead(Node node) const {
    constexpr Node stage = 4;
    constexpr size_t short_function = 24;
    constexpr size_t corners_in_line = 4;
    if (node + 3 * stage >= selection_.first_source()) return;
    const RowWindow& window = *window_;
    if (const State& state = states_[node + 3 * stage]; state.needed_in >= run_ - 1) {
        __builtin_prefetch(&window[state.likely]);
        __builtin_prefetch(&arcs_[state.likely]);
        __builtin_prefetch(&into().items[state.likely]);
        __builtin_prefetch(times_[node + 3 * stage].data());
        __builtin_prefetch(times_[node + 3 * stage].data() + lane_count);
    }
    for (const Node ahead : {2 * stage, stage}) {
        const State& state = states_[node + ahead];
        if (state.needed_in < run_ - 1) continue;
        const RowWindow::Kept& f = window[state.likely];
        if (f.corner_count > short_function) {
            const ByRow<Seconds>& times = times_[arcs_[state.likely].from];
            for (size_t row = 0; row < rows_at_once; row += 2) {
                if (!(times[row] >= starts_.from && times[row] < f.end)) continue;
                if (ahead == stage)
                    __builtin_prefetch(window.corner_before(f, times[row]) + 1);
                else
                    __builtin_prefetch(window.part_at(f, times[row]));
            }
        } else if (ahead != stage && f.corners != nullptr) {
            // With the parts after them.
            for (size_t i = 0; i < f.corner_count * 5U / 4 + corners_in_line; i += corners_in_line)
                __builtin_prefetch(f.corners + i);
        }
    }
}

template <class Mode>
uint32_t Sweep<Mode>::slot_of(uint32_t index) {
    if (index < fixed_count_) return index;
    uint32_t& slot = (*slots_)[into().items[index].id];
    if (slot != no_slot) return slot;
    slot = static_cast<uint32_t>(fixed_count_ + lines_.size());
    lines_.push_back(&LaneBounds::rough);
    window_->resize(slot + 1);
    return slot;
}

template <class Mode>
void Sweep<Mode>::draw_lines(uint32_t index, FunctionView lower) {
    constexpr double near_enough = 1.002;
    LaneBounds::Arc& arc = arcs_[index];
    // Lines would only repeat the least time of an arc without traffic.
    if (lower.empty() || (lower.size() == 2 && travel_times(lower).to <= near_enough * arc.least)) {
        arc.lines = &LaneBounds::level;
    } else {
        if (line_stores_.empty() || line_stores_.back().size() == lines_in_store)
            line_stores_.emplace_back().reserve(lines_in_store);
        arc.lines = &line_stores_.back().emplace_back(bounds_->lines_under(lower, arc.least));
    }
    if (index >= fixed_count_) lines_[slot_of(index) - fixed_count_] = arc.lines;
}

template <class Mode>
void Sweep<Mode>::refine(uint32_t index) {
    const Seed* seed = seed_of(index);
    draw_lines(index, seed != nullptr ? window_->lower_bound(index, *seed, traffic_)
                                      : window_->lower_bound(slot_of(index), into().items[index].id));
}

// Lines only raise a bound, so the arcs that are still the lowest with theirs are the lowest of all.
template <class Mode>
std::span<const LaneBounds::Pick> Sweep<Mode>::rank(Node node) {
    while (true) {
        const std::span<const Pick> picks = bounds_->rank(arcs_into(node));
        bool refined = false;
        for (const Pick pick : picks)
            if (const uint32_t index = into().first[node] + pick.arc;
                arcs_[index].lines == &LaneBounds::rough) {
                refine(index);
                refined = true;
            }
        if (!refined) return picks;
    }
}

// A node may first need others, all of which come before it. They wait in a list, since a chain of them may
// be long.
template <class Mode>
void Sweep<Mode>::work_out(Node node) {
    pending_.clear();
    if (try_exactly(node)) return;
    pending_.insert(pending_.begin(), node);
    while (!pending_.empty())
        if (states_[pending_.back()].exact_in == run_ || try_exactly(pending_.back())) pending_.pop_back();
}

template <class Mode>
bool Sweep<Mode>::has_exact_tail(uint32_t index) {
    const Node from = arcs_[index].from;
    State& state = states_[from];
    state.needed_in = std::max(state.needed_in, run_);
    if (state.exact_in == run_) return true;
    pending_.push_back(from);
    return false;
}

// Fails if it has added to the nodes that wait.
template <class Mode>
bool Sweep<Mode>::try_exactly(Node node) {
    const uint32_t first = into().first[node];
    const std::span<const Pick> picks = rank(node);
    bool ready = true;
    for (const Pick pick : picks) {
        __builtin_prefetch(&(*window_)[std::min(first + pick.arc, fixed_count_ - 1)]);
        __builtin_prefetch(&into().items[first + pick.arc]);
        ready = has_exact_tail(first + pick.arc) && ready;
    }
    if (!ready) return false;
    ByRow<Seconds>& times = times_[node];
    times.fill(never);
    states_[node].questioned = 0;
    if (!picks.empty() && first < fixed_count_) states_[node].likely = first + picks[0].arc;
    for (const Pick pick : picks) cross(node, first + pick.arc, pick.rows);
    for (Pick rival : bounds_->rivals(times)) {
        const uint32_t index = first + rival.arc;
        if (arcs_[index].lines == &LaneBounds::rough) {
            refine(index);
            rival.rows &= bounds_->may_beat(arcs_[index], times);
            if (rival.rows == 0) continue;
        }
        ready = has_exact_tail(index) && ready;
        if (ready) cross(node, index, rival.rows);
    }
    if (!ready) return false;
    bounds_->set(node, times);
    states_[node].exact_in = run_;
    return true;
}

// Keeps the arrivals that are earlier than the node's.
template <class Mode>
void Sweep<Mode>::cross(Node node, uint32_t index, RowSet rows) {
    const Node from = arcs_[index].from;
    const ArcId arc = into().items[index].id;
    const uint32_t slot = arc == free_step ? std::min(index, fixed_count_ - 1) : slot_of(index);
    const Seed* seed = seed_of(index);
    if (arc != free_step && (*window_)[slot].corners == nullptr)
        if (const FunctionView exact = window_->use(slot, arc, std::popcount(rows)); !exact.empty())
            draw_lines(index, exact);
    const RowWindow::Kept function =
        arc == free_step && seed == nullptr ? RowWindow::Kept() : (*window_)[slot];
    const RowWindow& window = *window_;
    ByRow<Seconds>& times = times_[node];
    RowSet improved = 0;
    RowSet cut_off = 0;
    ++crossings_;
    each_row(
        rows, [&](size_t row) __attribute__((always_inline)) {
            const Progress entered = progress_at(from, row);
            const bool by_function = entered.time < function.end;
            Amounts driven;
            const Progress left = by_function ? window.cross<Mode>(function, entered)
                                              : drive(index, entered, times[row], driven);
            if (!by_function && seed != nullptr && left.time == never) cut_off |= 1U << row;
            const bool better = left.time < times[row];
            improved |= (better ? 1U : 0U) << row;
            times[row] = std::min(times[row], left.time);
            if (!keeps_slopes || !better) return;
            slopes_[node][row] = left.slope;
            if constexpr (Mode::keeps_trail) {
                if (seed != nullptr)
                    driven = seed->amounts(traffic_.image());
                else if (by_function)
                    driven = routes_->at(slot, arc, Mode::backward ? -left.time : entered.time);
                // A loop may fill a wait.
                amounts_[node][row] = may_have_waited<Mode>(left) ? in_doubt : amounts_[from][row] + driven;
            }
        });
    if (traffic_.repeats()) return;
    const bool touched =
        checked_ != nullptr && arc != free_step && checked_->touch(image_.arc(arc).expansion);
    RowSet& questioned = states_[node].questioned;
    questioned =
        (questioned & ~improved) | (touched ? improved : improved & states_[from].questioned) | cut_off;
}

// Without a function. It may give `never` for what is not before `to_beat`.
template <class Mode>
Progress Sweep<Mode>::drive(uint32_t index, Progress from, Seconds to_beat, Amounts& driven) {
    if (const Seed* seed = seed_of(index)) {
        Progress left = seed->cross<Mode::backward>(traffic_, from);
        if (Mode::notes_waits && !Mode::backward)
            left.slope = traffic_.entry_time(seed->road, from.time) > from.time ? 0 : from.slope;
        return left;
    }
    const ArcId arc = into().items[index].id;
    if (arc == free_step) return from;
    if (from.time > starts_.to + longest_) ++crossings_past_window_;
    // What it remembers holds for one source only.
    unpacker_.start_trip();
    Progress left{to_beat};
    unpacker_.improve(arc, from, left);
    if (Mode::keeps_trail && left.time < to_beat) driven = unpacker_.trail().amounts(left, *odometer_);
    return left;
}

template class Sweep<Forward>;
template class Sweep<Backward>;
template class Sweep<Measured>;
template class Sweep<MeasuredBackward>;

}  // namespace tch
