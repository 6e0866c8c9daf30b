#include "search/trip/search.h"

#include "base/invariant.h"
#include "search/roads/road_search.h"

namespace tch {

template <bool backward>
Progress Search::time(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Seconds start,
                      bool exact, Seconds cap) {
    return find<std::conditional_t<backward, Backward, Forward>>(
               {traffic, origin, destination, start, exact, false, cap})
        .at;
}

template Progress Search::time<false>(const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                                      Seconds start, bool exact, Seconds cap);
template Progress Search::time<true>(const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                                     Seconds start, bool exact, Seconds cap);

const Path* Search::run(const Traffic& traffic, const Seeds& origin, const Seeds& destination,
                        Seconds start) {
    Found found = find<Traced>({traffic, origin, destination, start, true, true});
    if (found.at.time == never) return nullptr;
    if (found.last.vertex == no_vertex)
        roads_.clear();
    else
        found.first = first_seed(found.last);
    return &paths_.make(traffic, found.first, roads_, found.last, {start, found.at.time});
}

Seconds Search::last_covered(const Cover& cover, Vertex source, Vertex target, Seconds from) {
    // By FIFO, every earlier departure arrives by the limit too.
    if (cover.limit == never) return never;
    const Progress found = query_on<Backward>(cover).search(
        *cover.image, std::array{Start{target, {-(cover.limit + cover.shift)}}}, std::array{Seed{source}},
        true, -(from + cover.shift));
    return -found.time - cover.shift - exactness;
}

template <class Mode>
ArrivalQuery<Mode>& Search::query_on(const Cover& cover) {
    std::optional<Queries>& queries = queries_[cover.source];
    if (!queries) {
        queries.emplace(*cover.image, *cover.image, *cover.image, *cover.image);
        share_work(shares_);
    }
    return std::get<ArrivalQuery<Mode>>(*queries);
}

void Search::share_work(bool on) {
    shares_ = on;
    for (std::optional<Queries>& queries : queries_)
        if (queries) std::apply([=](auto&... each) { (each.share_work(on), ...); }, *queries);
}

template <class Mode>
Search::Found Search::find(const Question& question) {
    constexpr bool backward = Mode::backward;
    const Traffic& traffic = question.traffic;
    checkpoint();
    // Between two points of one road, a trip need not pass any vertex. It wins a tie.
    Found direct;
    each_direct(question.origin, question.destination, [&](const Seed& part) {
        if (const Progress at = part.cross<backward>(traffic, {question.start}); at.time < direct.at.time)
            direct = {at, part};
    });
    cross_seeds<backward>(traffic, backward ? question.destination : question.origin, question.start,
                          starts_);
    ends_ = backward ? question.origin : question.destination;

    // No route through a vertex is of use unless it beats the direct one.
    const Seconds cap = std::min(direct.at.time, question.cap);
    Found found;
    Ladder(traffic, question.start, backward)
        .descend(
            [&](const Rung& rung, size_t /*number*/) { return answers<Mode>(rung, question, cap, found); },
            [&] {
                // The last rung has left the predicted arrival, which the search of the roads aims for.
                const Dijkstra::Reached detour = search_roads(
                    traffic, {starts_, ends_, backward, question.start, found.at.time, cap}, roads_);
                found = {detour.at, {no_vertex}, ends_[detour.end]};
            });
    TCH_ASSERT(found.at.time >= question.start - exactness);
    return found.at.time < direct.at.time ? found : direct;
}

// Searches one rung, and returns whether its result stands. Nothing that ends at `cap` or later is wanted, so
// a rung that holds the traffic up to there has answered, even if it finds nothing.
template <class Mode>
bool Search::answers(const Rung& rung, Question question, Seconds cap, Found& found) {
    const Cover& cover = rung.cover;
    question.exact = question.exact || !rung.may_estimate();
    const Traffic traffic = rung.traffic(question.traffic);
    if (!rung.checked) {
        found = on_hierarchy<Mode>(cover, traffic, question, std::min(cap, cover.limit));
        return cover.answers(question.start, std::min(found.at.time, cap), question.exact) ||
               (!connected_ && cover.has_all_routes());
    }
    // The starts have been timed as they are, and all else is timed as predicted.
    found = on_hierarchy<std::conditional_t<Mode::backward, TracedBackward, Traced>>(cover, traffic, question,
                                                                                     cap);
    // Incidents and live speeds open no road that the hierarchy lacks.
    if (!connected_) return true;
    if (std::min(found.at.time, cap) > cover.limit) return false;
    return found.at.time >= cap ||
           !(meets_incident(question, found, Mode::backward) ||
             (found.last.road != no_road && question.traffic.is_live(found.last.road)));
}

// `traffic` is on the time of the cover's image.
template <class Mode>
Search::Found Search::on_hierarchy(const Cover& cover, const Traffic& traffic, const Question& question,
                                   Seconds cap) {
    ArrivalQuery<Mode>& query = query_on<Mode>(cover);
    std::span<Start> all_starts = starts_;
    // A timed overlay counts from its own zero, a whole number of periods away.
    if (cover.shift != 0) {
        shifted_ = starts_;
        for (Start& start : shifted_) start.at.time += cover.shift;
        all_starts = shifted_;
    }
    // No trip arrives before it starts.
    connected_ = cap <= question.start;
    Found best;
    // Each pair of branches is one search, which need only beat the best of those before it.
    const auto search = [&](std::span<Start> starts, std::span<Seed> ends) {
        if (cap <= question.start) return;
        Progress at = query.search(traffic, starts, ends, question.exact, cap + cover.shift);
        at.time -= cover.shift;
        connected_ = connected_ || query.connected();
        if (at.time >= cap) return;
        cap = at.time;
        best = {at, {no_vertex}, ends[query.end_reached()]};
        if constexpr (Mode::keeps_trail) {
            Incidents* incidents = question.traffic.conditions().incidents;
            const auto touched = [&](Expansion part) {
                return incidents != nullptr && incidents->touch(part);
            };
            roads_.clear();
            if (question.wants_roads || query.drives_any(touched)) roads_ = query.roads();
        }
    };
    each_pair_of_branches(*cover.image, all_starts, ends_, search);
    return best;
}

bool Search::meets_incident(const Question& question, const Found& found, bool backward) const {
    // The trip may enter a road at any time while it is under way, and a second more covers all rounding.
    const Window during = backward ? Window{-found.at.time - 1, -question.start + 1}
                                   : Window{question.start - 1, found.at.time + 1};
    const auto meets = [&](RoadId road) {
        return road != no_road && question.traffic.has_incident(road, during);
    };
    return meets(found.last.road) || std::any_of(roads_.begin(), roads_.end(), meets);
}

// Each vertex has one start at most, so the roads tell which it was.
Seed Search::first_seed(const Seed& last) const {
    const Vertex source = roads_.empty() ? last.vertex : image_.road_tails[roads_.front()];
    for (const Start& start : starts_)
        if (start.vertex == source) return start.seed;
    throw_internal("a route does not begin at its origin");
}

}  // namespace tch
