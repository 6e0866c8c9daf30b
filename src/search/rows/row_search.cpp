#include "search/rows/row_search.h"

#include <numeric>

namespace tch {
namespace {

// A search of all roads costs about as much as so many that aim at one end.
constexpr size_t most_aimed = 8;

}  // namespace

template <class Mode>
RowSearch<Mode>::RowSearch(Search& search, const Traffic& traffic, std::span<const Seeds> ends, Seconds start)
    : search_(search),
      traffic_(traffic),
      ends_(ends),
      start_(start),
      ladder_(traffic, start, Mode::backward) {
    for (const Seeds& end : ends) {
        firsts_.push_back(vertices_.size());
        for (const Seed& seed : end) vertices_.push_back(seed.vertex);
    }
    found_.resize(vertices_.size());
    sums_.resize(Mode::keeps_trail ? vertices_.size() : 0);
}

template <class Mode>
std::span<const Progress> RowSearch<Mode>::from(const Seeds& place, bool exact) {
    best_.assign(ends_.size(), {});
    if (Mode::keeps_trail) amounts_.assign(ends_.size(), in_doubt);
    const bool on_a_road =
        std::any_of(place.begin(), place.end(), [](const Seed& s) { return s.road != no_road; });
    // Between two points of one road, a trip need not pass any vertex.
    for (size_t i = 0; i < ends_.size() && on_a_road; ++i)
        each_direct(Mode::backward ? ends_[i] : place, Mode::backward ? place : ends_[i],
                    [&](const Seed& part) {
                        if (const Progress at = part.cross<Mode::backward>(traffic_, {start_});
                            at.time < best_[i].time)
                            best_[i] = at;
                    });
    cross_seeds<Mode::backward>(traffic_, place, start_, starts_);
    open_.resize(ends_.size());
    std::iota(open_.begin(), open_.end(), 0);
    // Within the live window nothing steers a search.
    const size_t few = live_from(traffic_, start_, Mode::backward) > start_ ? most_aimed : 0;
    ladder_.descend(
        [&](const Rung& rung, size_t number) {
            Attempt& attempt = attempts_.at(number);
            if (rung.promising && !attempt.given_up()) {
                try_row(rung, attempt, exact || !rung.may_estimate());
                ++attempt.tried;
                attempt.sufficed += open_.size() <= few ? 1 : 0;
            }
            return open_.empty() || (open_.size() <= few && attempt.tried > 0);
        },
        [&] {
            if (open_.size() > few) on_roads();
        });
    // A few that are left are quicker one by one, since each of those searches can aim at its end.
    for (const size_t i : open_)
        best_[i] = search_.time<Mode::backward>(traffic_, Mode::backward ? ends_[i] : place,
                                                Mode::backward ? place : ends_[i], start_, true);
    return best_;
}

// Settles the open ends that it can.
template <class Mode>
void RowSearch<Mode>::try_row(const Rung& rung, Attempt& attempt, bool exact) {
    const Cover& cover = rung.cover;
    if (!attempt.rows) attempt.rows.emplace(*cover.image, vertices_, start_ + cover.shift);
    OneToMany<Mode>& rows = *attempt.rows;
    Vector<Selection::Source> sources;
    for (const Start& start : starts_)
        sources.push_back(
            {start.vertex,
             {start.at.time + cover.shift, start.at.trail, start.at.slope},
             Mode::keeps_trail ? std::optional(start.seed.amounts(traffic_.image())) : std::nullopt});
    found_.assign(vertices_.size(), {});
    doubtful_.assign(vertices_.size(), false);
    const std::span<const Progress> row =
        sources.empty() ? std::span<const Progress>() : rows.row(sources, exact);
    for (size_t k = 0; k < row.size(); ++k) {
        if (row[k].time == never) continue;
        found_[k] = {row[k].time - cover.shift, row[k].trail, row[k].slope};
        if (Mode::keeps_trail) sums_[k] = rows.amounts(k);
        if (rung.checked) doubtful_[k] = rows.touches(k, *traffic_.conditions().incidents);
    }
    // An end is settled only if the result stands for every one of its seeds, since any of them
    // could be the best.
    std::erase_if(open_, [&](size_t end) {
        for (size_t k = firsts_[end]; k < firsts_[end] + ends_[end].size(); ++k)
            if (found_[k].time == never ? !cover.has_all_routes()
                                        : doubtful_[k] || !cover.answers(start_, found_[k].time, exact))
                return false;
        finish(end);
        return true;
    });
}

template <class Mode>
void RowSearch<Mode>::on_roads() {
    Dijkstra search(traffic_, Mode::backward);
    search.add_starts(starts_);
    for (const size_t end : open_) {
        for (size_t k = firsts_[end]; k < firsts_[end] + ends_[end].size(); ++k) {
            found_[k] = search.reach(vertices_[k]);
            if (Mode::keeps_trail && found_[k].time != never) sums_[k] = amounts_to(search, vertices_[k]);
        }
        finish(end);
    }
    open_.clear();
}

template <class Mode>
Amounts RowSearch<Mode>::amounts_to(Dijkstra& search, Vertex v) {
    if (Mode::backward && may_have_waited<Mode>(search[v])) return in_doubt;
    const Image& image = traffic_.image();
    search.list_roads(v, roads_);
    if (!roads_.empty()) v = Mode::backward ? image.roads[roads_[0]].head : image.road_tails[roads_[0]];
    Amounts sum = std::ranges::find(starts_, v, &Start::vertex)->seed.amounts(image);
    for (const RoadId road : roads_) sum = sum + image.amounts_of(road);
    return sum;
}

// Goes on from each of an end's vertices, and keeps the best.
template <class Mode>
void RowSearch<Mode>::finish(size_t end) {
    for (size_t k = firsts_[end]; const Seed& seed : ends_[end]) {
        const Progress at =
            found_[k].time < best_[end].time ? seed.cross<Mode::backward>(traffic_, found_[k]) : Progress();
        if (at.time < best_[end].time) {
            best_[end] = at;
            if (Mode::keeps_trail) amounts_[end] = sums_[k] + last_part(seed, found_[k], at);
        }
        ++k;
    }
}

// A loop may fill a wait for it, as it may for any other road.
template <class Mode>
Amounts RowSearch<Mode>::last_part(const Seed& seed, Progress reached, Progress left) const {
    const bool waits = seed.road != no_road && !traffic_.is_constant(seed.road) &&
                       (Mode::backward ? may_have_waited<Mode>(left)
                                       : traffic_.entry_time(seed.road, reached.time) > reached.time);
    return waits ? in_doubt : seed.amounts(traffic_.image());
}

template class RowSearch<Forward>;
template class RowSearch<Backward>;
template class RowSearch<Measured>;
template class RowSearch<MeasuredBackward>;

}  // namespace tch
