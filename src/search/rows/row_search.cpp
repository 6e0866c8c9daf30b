#include "search/rows/row_search.h"

#include <numeric>

#include "base/invariant.h"

namespace tch {
namespace {

// A search of all roads costs about as much as so many that aim at one end.
constexpr size_t most_aimed = 8;
// What a sweep prepares costs about so many rows that are searched alone.
constexpr size_t fewest_to_sweep = 6;
constexpr size_t most_for_functions = size_t{256} << 20U;

Window span_of(std::span<const RowStart> starts) {
    Window span{never, -never};
    for (const RowStart start : starts)
        span = {std::min(span.from, start.time), std::max(span.to, start.time)};
    return span;
}

}  // namespace

template <class Mode>
RowSearch<Mode>::RowSearch(Search& search, const RowQuestion& question)
    : search_(search),
      question_(question),
      span_(span_of(question.starts)),
      ladder_(question.traffic, span_.from, Mode::backward) {
    TCH_ASSERT(span_.from == span_.to || question.traffic.repeats());
    size_t seed_count = 0;
    for (const Seeds& end : question.ends) {
        for (const Seed& seed : end)
            if (seed.road != no_road) on_road_.emplace_back(seed.road, firsts_.size());
        firsts_.push_back(std::exchange(seed_count, seed_count + end.size()));
    }
    cancellable_sort(on_road_);
}

template <class Mode>
void RowSearch<Mode>::run(std::span<const RowStart> starts, RowTable& table) {
    const size_t width = question_.ends.size();
    table_ = &table;
    cancellable_resize(table.times, starts.size() * width);
    cancellable_resize(table.slopes, Mode::backward ? starts.size() * width : 0);
    cancellable_resize(table.amounts, Mode::keeps_trail ? starts.size() * width : 0);
    // Neighbours have near ranks. They share their way up, and mostly take the same arcs.
    Vector<std::pair<Vertex, size_t>> order;
    for (const RowStart start : starts)
        order.emplace_back(start.place->empty() ? no_vertex : start.place->front().vertex, order.size());
    cancellable_sort(order);
    for (size_t first = 0; first < order.size(); first += rows_at_once) {
        checkpoint();
        rows_.resize(std::min(rows_at_once, order.size() - first));
        for (size_t i = first; Row & row : rows_) {
            row.start = starts[order[i].second];
            row.first_cell = order[i++].second * width;
            cross_seeds<Mode::backward>(question_.traffic, *row.start.place, row.start.time, row.crossed);
        }
        run_rows();
    }
}

template <class Mode>
size_t RowSearch<Mode>::open_count(size_t row) const {
    return std::ranges::count_if(open_, [=](RowSet rows) { return (rows >> row & 1U) != 0; });
}

template <class Mode>
void RowSearch<Mode>::run_rows() {
    open_.assign(question_.ends.size(), (1U << rows_.size()) - 1);
    // Within the live window nothing steers a search.
    const size_t few = live_from(question_.traffic, span_.from, Mode::backward) > span_.from ? most_aimed : 0;
    ladder_.descend(
        [&](const Rung& rung, size_t number) {
            Attempt& attempt = attempts_.at(number);
            if (!rung.promising || attempt.given_up()) return false;
            if (attempt.tried == 0) prepare(rung, attempt);
            if (attempt.sweep) try_sweep(rung, attempt);
            for (size_t row = 0; row < rows_.size() && attempt.one_by_one; ++row)
                if (open_count(row) > 0) try_row(rung, *attempt.one_by_one, row);
            const bool all_settled = std::ranges::all_of(open_, [](RowSet rows) { return rows == 0; });
            size_t sufficed = 0;
            for (size_t row = 0; row < rows_.size(); ++row)
                sufficed += all_settled || open_count(row) <= few ? 1 : 0;
            attempt.tried += rows_.size();
            attempt.sufficed += sufficed;
            return sufficed == rows_.size();
        },
        [&] {
            for (size_t row = 0; row < rows_.size(); ++row)
                if (open_count(row) > few) on_roads(row);
        });
    // A few that are left are quicker one by one, since each of those searches can aim at its end.
    for (size_t end = 0; end < open_.size(); ++end)
        each_row(open_[end], [&](size_t row) {
            const RowStart start = rows_[row].start;
            const Seeds& other = question_.ends[end];
            write(rows_[row].first_cell + end,
                  search_.time<Mode::backward>(question_.traffic, Mode::backward ? other : *start.place,
                                               Mode::backward ? *start.place : other, start.time, true,
                                               just_after(start.time + question_.within)),
                  in_doubt);
        });
    for (const Row& row : rows_) add_direct(row);
}

// Adds a row, on the cover's time.
template <class Mode>
void RowSearch<Mode>::add_sources(const Cover& cover, std::span<const Start> crossed,
                                  RowSources& sources) const {
    for (const Start& start : crossed)
        sources.items.push_back({start.vertex,
                                 {start.at.time + cover.shift, start.at.trail, start.at.slope},
                                 Mode::keeps_trail
                                     ? std::optional(start.seed.amounts(question_.traffic.image()))
                                     : std::nullopt});
    sources.close_list();
}

// Chooses how the rung is searched. That must not depend on what other threads have taken of the memory.
template <class Mode>
void RowSearch<Mode>::prepare(const Rung& rung, Attempt& attempt) {
    const Cover& cover = rung.cover;
    const std::span<const RowStart> starts = question_.starts;
    if (starts.size() >= fewest_to_sweep) try {
            Sweep<Mode>& sweep =
                attempt.sweep.emplace(*cover.image, cover.traffic(question_.traffic), question_.ends,
                                      rung.checked ? question_.traffic.conditions().incidents : nullptr);
            if (sweep.least_memory() <= memory_allowed() / 2) {
                RowSources sample;
                Vector<Start> crossed;
                for (size_t i = 0; i < starts.size();
                     i += (starts.size() + rows_at_once - 1) / rows_at_once) {
                    cross_seeds<Mode::backward>(question_.traffic, *starts[i].place, starts[i].time, crossed);
                    add_sources(cover, crossed, sample);
                }
                return sweep.aim(sample, {span_.from + cover.shift, span_.to + cover.shift},
                                 just_after(span_.to + question_.within) + cover.shift,
                                 std::min(memory_allowed() / 8, most_for_functions));
            }
        } catch (const TooMuchUnpacking&) {
            // A row that is searched alone has its own way out of that.
        }
    attempt.sweep.reset();
    Vector<Vertex> vertices;
    for (const Seeds& end : question_.ends)
        for (const Seed& seed : end) vertices.push_back(seed.vertex);
    attempt.one_by_one.emplace(*cover.image, vertices);
}

template <class Mode>
void RowSearch<Mode>::try_sweep(const Rung& rung, Attempt& attempt) {
    RowSources sources;
    for (const Row& row : rows_) add_sources(rung.cover, row.crossed, sources);
    Sweep<Mode>& sweep = *attempt.sweep;
    try {
        sweep.run(sources);
    } catch (const TooMuchUnpacking&) {
        // The cells stay open, so one search of all roads is the most that a row can cost.
        return;
    }
    // Where the traffic repeats, every result stands.
    for (size_t end = 0; end < open_.size() && question_.traffic.repeats(); ++end) {
        checkpoint(end);
        for (size_t row = 0; row < rows_.size(); ++row) {
            const Progress at = sweep.found(end, row);
            write(rows_[row].first_cell + end,
                  at.time < just_after(rows_[row].start.time + question_.within) ? at : Progress(),
                  Mode::keeps_trail ? sweep.amounts(end, row) : Amounts());
        }
        open_[end] = 0;
    }
    for (size_t end = 0; end < open_.size(); ++end) {
        checkpoint(end);
        each_row(
            open_[end], [&](size_t row) __attribute__((always_inline)) {
                Progress at = sweep.found(end, row);
                at.time -= rung.cover.shift;
                offer(rung.cover, row, end,
                      {at, Mode::keeps_trail ? sweep.amounts(end, row) : Amounts(),
                       sweep.in_question(end, row)},
                      true);
            });
    }
}

template <class Mode>
void RowSearch<Mode>::try_row(const Rung& rung, OneToMany<Mode>& search, size_t row) {
    const Cover& cover = rung.cover;
    const bool exact = question_.exact || !rung.may_estimate();
    RowSources sources;
    add_sources(cover, rows_[row].crossed, sources);
    const std::span<const Progress> found =
        sources.items.empty() ? std::span<const Progress>() : search.row(sources.items, exact);
    const auto at_vertex = [&](size_t k, Vertex /*v*/) -> Found {
        if (found.empty() || found[k].time == never) return {};
        return {{found[k].time - cover.shift, found[k].trail, found[k].slope},
                Mode::keeps_trail ? search.amounts(k) : Amounts(),
                rung.checked && search.touches(k, *question_.traffic.conditions().incidents)};
    };
    for (size_t end = 0; end < open_.size(); ++end)
        if ((open_[end] >> row & 1U) != 0) offer(cover, row, end, through_seeds(end, at_vertex), exact);
}

// Settles a cell if the result stands. A route that the cover does not hold would end after its limit.
template <class Mode>
void RowSearch<Mode>::offer(const Cover& cover, size_t row, size_t end, Found found, bool exact) {
    const Seconds start = rows_[row].start.time;
    const Seconds cap = just_after(start + question_.within);
    if (found.at.time < cap) {
        if (found.questioned || !cover.answers(start, found.at.time, exact)) return;
    } else {
        if (cap > cover.limit && (cap != never || found.questioned || !cover.has_all_routes())) return;
        found.at = {};
    }
    write(rows_[row].first_cell + end, found.at, found.amounts);
    open_[end] &= ~(1U << row);
}

template <class Mode>
void RowSearch<Mode>::write(size_t cell, Progress at, Amounts amounts) {
    table_->times[cell] = at.time;
    if (Mode::backward) table_->slopes[cell] = at.slope;
    if (Mode::keeps_trail) table_->amounts[cell] = amounts;
}

// Goes on from each of an end's vertices, and keeps the best. What is in question can only be later than it
// was found, so the others need not stand. A road that is closed for good might be in time by a route that a
// rung lacks.
template <class Mode>
template <class AtVertex>
typename RowSearch<Mode>::Found RowSearch<Mode>::through_seeds(size_t end, AtVertex at_vertex) const {
    const Traffic& traffic = question_.traffic;
    Found best;
    bool cut_off = false;
    for (size_t k = firsts_[end]; const Seed& seed : question_.ends[end]) {
        const Found reached = at_vertex(k++, seed.vertex);
        const Progress left = seed.cross<Mode::backward>(traffic, reached.at);
        cut_off = cut_off || (left.time == never && reached.at.time != never);
        if (!(left.time < best.at.time)) continue;
        best = {left, in_doubt, reached.questioned};
        if (!Mode::keeps_trail) continue;
        // A loop may fill a wait for it, as it may for any other road.
        const bool waits =
            seed.road != no_road && !traffic.is_constant(seed.road) &&
            (Mode::backward ? may_have_waited<Mode>(left)
                            : traffic.entry_time(seed.road, reached.at.time) > reached.at.time);
        if (!waits) best.amounts = reached.amounts + seed.amounts(traffic.image());
    }
    best.questioned = best.questioned || (cut_off && best.at.time == never);
    return best;
}

template <class Mode>
void RowSearch<Mode>::on_roads(size_t row) {
    Dijkstra search(question_.traffic, Mode::backward);
    search.add_starts(rows_[row].crossed);
    const Seconds cap = just_after(rows_[row].start.time + question_.within);
    if (cap != never) search.settle_while([=](Vertex /*v*/, Seconds time) { return time < cap; });
    const auto at_vertex = [&](size_t /*k*/, Vertex v) -> Found {
        const Progress at = cap != never ? search[v] : search.reach(v);
        if (!(at.time < cap)) return {};
        return {at, Mode::keeps_trail ? amounts_to(search, rows_[row], v) : Amounts()};
    };
    for (size_t end = 0; end < open_.size(); ++end) {
        if ((open_[end] >> row & 1U) == 0) continue;
        const Found found = through_seeds(end, at_vertex);
        write(rows_[row].first_cell + end, found.at.time < cap ? found.at : Progress(), found.amounts);
        open_[end] &= ~(1U << row);
    }
}

template <class Mode>
Amounts RowSearch<Mode>::amounts_to(Dijkstra& search, const Row& row, Vertex v) {
    if (Mode::backward && may_have_waited<Mode>(search[v])) return in_doubt;
    const Image& image = question_.traffic.image();
    search.list_roads(v, roads_);
    if (!roads_.empty()) v = Mode::backward ? image.roads[roads_[0]].head : image.road_tails[roads_[0]];
    Amounts sum = std::ranges::find(row.crossed, v, &Start::vertex)->seed.amounts(image);
    for (const RoadId road : roads_) sum = sum + image.amounts_of(road);
    return sum;
}

// Between two points of one road, a trip need not pass any vertex.
template <class Mode>
void RowSearch<Mode>::add_direct(const Row& row) {
    const Seeds& place = *row.start.place;
    for (const Seed& seed : place)
        for (auto on = std::ranges::lower_bound(on_road_, std::pair(seed.road, size_t{0}));
             on != on_road_.end() && on->first == seed.road; ++on) {
            const Seeds& end = question_.ends[on->second];
            const size_t cell = row.first_cell + on->second;
            each_direct(Mode::backward ? end : place, Mode::backward ? place : end, [&](const Seed& part) {
                const Progress at = part.cross<Mode::backward>(question_.traffic, {row.start.time});
                if (at.time <= std::min(table_->times[cell], row.start.time + question_.within))
                    write(cell, at, in_doubt);
            });
        }
}

template class RowSearch<Forward>;
template class RowSearch<Backward>;
template class RowSearch<Measured>;
template class RowSearch<MeasuredBackward>;

}  // namespace tch
