#include "geo/reached_roads.h"

#include "geo/line.h"
#include "query/arrive_by.h"
#include "search/roads/owners.h"

namespace tch {
namespace {

// Shorter than this, a stretch is only the allowance for noise.
constexpr double sliver = 1e-6;

struct Stretch {
    Seconds time_at(double fraction) const { return at_source + double{pace} * fraction; }

    int64_t line;  // until all are found, the edge's id
    double from;   // fractions from the edge's source
    double to;
    uint32_t origin;
    // How long after its start the search passes each fraction, as a straight line.
    float pace;
    Seconds at_source;
};

// Gives each part of one edge to the stretch that passes it first.
void share_out(std::span<const Stretch> rivals, Vector<Stretch>& out) {
    for (double at = rivals[0].from; at < 1;) {
        checkpoint(out.size());
        const auto covers = [&](const Stretch& s) { return s.from <= at && s.to > at; };
        const auto rank = [&](const Stretch& s) { return std::pair(s.time_at(at + sliver), s.origin); };
        const Stretch* first = nullptr;
        for (const Stretch& s : rivals)
            if (covers(s) && (first == nullptr || rank(s) < rank(*first))) first = &s;
        // It leads until it ends, or another starts or overtakes it.
        double until = first != nullptr ? first->to : 1;
        for (const Stretch& s : rivals) {
            if (s.from > at) until = std::min(until, s.from);
            if (first == nullptr || !covers(s) || !(s.pace < first->pace)) continue;
            const double meeting = (s.at_source - first->at_source) / (double{first->pace} - s.pace);
            until = std::min(until, std::max(meeting, at + sliver));
        }
        if (first != nullptr) out.push_back({first->line, at, until, first->origin, 0, 0});
        if (rivals.size() > 100) checkpoint();
        at = until;
    }
}

// One search from the origins. Backward, times are negated, as in mode.h.
class Spread {
  public:
    Spread(const Traffic& traffic, bool backward, Seconds limit, Vector<Stretch>& out)
        : traffic_(traffic), image_(traffic.image()), backward_(backward), limit_(limit), out_(out) {}

    void from(std::span<const Seeds> origins, Seconds start) {
        start_ = start;
        Dijkstra search(traffic_, backward_);
        Owners owners(search, image_, backward_, origins, start);
        for (uint32_t origin = 0; origin < origins.size(); ++origin)
            for (const Seed& seed : origins[origin])
                if (seed.road != no_road) add(origin, seed.road, start, seed.share);
        for (Vertex v = search.settle_next(); v != no_vertex && search[v].time <= limit_;
             v = search.settle_next()) {
            const uint32_t origin = owners.settle(v);
            for (const RoadId road : backward_ ? image_.roads_into(v) : image_.roads_from(v))
                if (!image_.is_internal(road)) add(origin, road, search[v].time, 1);
        }
    }

  private:
    // The search joins a road at `time`, with a share `ahead` of it still to go.
    void add(uint32_t origin, RoadId road, Seconds time, double ahead) {
        const Seconds entered = traffic_.entry_time(road, backward_ ? -limit_ : time);
        if (entered == never) return;
        const Seconds available = (backward_ ? -time : limit_) - entered;
        const Seconds driving = traffic_.drive(road, entered) - entered;

        const Seconds left = backward_ ? traffic_.cross<true>(road, {time}).time : entered + driving;
        const bool whole = left <= limit_;
        const double share = whole ? ahead : available > 0 ? std::min(ahead, available / driving) : 0;
        if (share <= 0) return;
        const double from = 1 - ahead;
        const double to = share == ahead ? 1 : from + share;
        const bool against = image_.is_reverse(road) != backward_;
        const Seconds joined = backward_ ? time : entered;
        const auto pace =
            static_cast<float>((against ? -1 : 1) * (backward_ && whole ? left - time : driving));
        out_.push_back({image_.road_edges[road], against ? 1 - to : from, against ? 1 - from : to, origin,
                        pace, joined - start_ - pace * (against ? 1 - from : from)});
    }

    Traffic traffic_;
    const Image& image_;
    bool backward_;
    Seconds start_ = 0;
    Seconds limit_;
    Vector<Stretch>& out_;
};

// And then by where they start.
void sort_by_line(const Image& image, Vector<Stretch>& stretches) {
    Vector<int64_t> edges(stretches.size());
    std::ranges::transform(stretches, edges.begin(), &Stretch::line);
    const Vector<uint32_t> lines = Line::find_all(image, edges);
    for (size_t i = 0; i < lines.size(); ++i) stretches[i].line = lines[i];
    // Counting pays unless they are a small share of the network.
    constexpr size_t least_share = 32;
    if (stretches.size() * least_share > image.lines.size())
        stretches = Lists<Stretch>::collect(image.lines.size(), [&](auto add) {
                        for (const Stretch& stretch : stretches) add(stretch.line, stretch);
                    }).items;
    else
        cancellable_sort(stretches, [](const Stretch& a, const Stretch& b) { return a.line < b.line; });
    for (auto first = stretches.begin(), end = first; first != stretches.end(); first = end) {
        end = std::find_if(first, stretches.end(), [&](const Stretch& s) { return s.line != first->line; });
        std::span own(first, end);
        cancellable_sort(own, [](const Stretch& a, const Stretch& b) { return a.from < b.from; });
    }
}

}  // namespace

Vector<ReachedRoads> reached_roads(const Router& router, std::span<const Seeds> origins, Seconds within,
                                   Timestamp time, bool arrive_by) {
    const Image& image = router.image();
    const WallClock& clock = router.clock();
    Vector<Stretch> stretches;
    if (arrive_by) {
        for (const auto& [setting, lead] : deadlines_within(clock, time, within))
            Spread(router.traffic(setting.clock_at), true, setting.start + lead + noise, stretches)
                .from(origins, setting.start);
    } else {
        Spread(router.traffic(time), false, clock.phase(time) + within + noise, stretches)
            .from(origins, clock.phase(time));
    }

    sort_by_line(image, stretches);
    if (origins.size() > 1) {
        Vector<Stretch> shared;
        for (size_t first = 0, end = 0; first < stretches.size(); first = end) {
            while (end < stretches.size() && stretches[end].line == stretches[first].line) ++end;
            share_out(std::span(stretches).subspan(first, end - first), shared);
        }
        stretches = std::move(shared);
    }
    Vector<ReachedRoads> all(origins.size());
    Line line;
    for (size_t i = 0; i < stretches.size();) {
        checkpoint();
        Stretch joined = stretches[i];
        for (; i < stretches.size() && stretches[i].line == joined.line &&
               stretches[i].origin == joined.origin && stretches[i].from <= joined.to + sliver;
             ++i)
            joined.to = std::max(joined.to, stretches[i].to);
        if (joined.to - joined.from < sliver) continue;
        Lists<XY>& lines = all[joined.origin].lines;
        const auto add = [&](XY position) {
            if (lines.items.size() == lines.first.back() || lines.items.back() != position)
                lines.items.push_back(position);
        };
        const auto number = static_cast<uint32_t>(joined.line);
        if (joined.from == 0 && joined.to == 1) {
            // That needs no measuring.
            for (const GridPoint point : image.points_of(number)) add(image.frame().from_grid(point));
            all[joined.origin].whole.push_back(number);
        } else {
            line.read(image, number);
            line.each_mark(joined.from, joined.to, [&](Line::Mark mark) { add(mark.position); });
        }
        // A line without length would not be valid.
        if (lines.items.size() - lines.first.back() < 2)
            lines.items.pop_back();
        else
            lines.close_list();
    }
    return all;
}

}  // namespace tch
