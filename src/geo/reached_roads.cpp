#include "geo/reached_roads.h"

#include "geo/line.h"
#include "search/dijkstra.h"

namespace tch {
namespace {

struct Stretch {
    int64_t edge_id;
    Window fractions;  // from the edge's source
};

// One search from the origin. Backward, times are negated, as in mode.h.
class Spread {
  public:
    Spread(const Traffic& traffic, bool backward, Seconds limit, Vector<Stretch>& out)
        : traffic_(traffic), image_(traffic.image()), backward_(backward), limit_(limit), out_(out) {}

    void from(const Terminal& origin, Seconds start) {
        Dijkstra search(traffic_, backward_);
        origin.each_stub(image_, !backward_, [&](const Stub& stub) {
            if (stub.road) add(*stub.road, start, stub.share);
            search.add_source(stub.vertex, (backward_ ? stub.cross<true>(traffic_, {start})
                                                      : stub.cross<false>(traffic_, {start}))
                                               .time);
        });
        for (Vertex v = search.settle_next(); v != no_vertex && search[v].time <= limit_;
             v = search.settle_next())
            for (const RoadId road : backward_ ? image_.roads_into(v) : image_.roads_from(v))
                if (!image_.is_internal(road)) add(road, search[v].time, 1);
    }

  private:
    // The search joins a road at `time`, with a share `ahead` of it still to go.
    void add(RoadId road, Seconds time, double ahead) {
        const Seconds entered = traffic_.entry_time(road, backward_ ? -limit_ : time);
        if (entered == never) return;
        const Seconds available = (backward_ ? -time : limit_) - entered;
        const Seconds driving = traffic_.drive(road, entered) - entered;

        const bool whole =
            (backward_ ? traffic_.cross<true>(road, {time}).time : entered + driving) <= limit_;
        const double share = whole ? ahead : available > 0 ? std::min(ahead, available / driving) : 0;
        if (share <= 0) return;
        const Window along{1 - ahead, share == ahead ? 1 : 1 - ahead + share};
        out_.push_back({image_.road_edges[road],
                        image_.is_reverse(road) != backward_ ? Window{1 - along.to, 1 - along.from} : along});
    }

    Traffic traffic_;
    const Image& image_;
    bool backward_;
    Seconds limit_;
    Vector<Stretch>& out_;
};

}  // namespace

Lists<XY> reached_roads(const Router& router, const Snap& origin, Seconds within, Timestamp time,
                        bool arrive_by) {
    const Image& image = router.image();
    const WallClock& clock = router.clock();
    Vector<Stretch> stretches;
    const Terminal terminal = origin.terminal(image, !arrive_by);
    if (arrive_by) {
        // Across a change of the clock, what either setting reaches. A year holds every setting.
        for (const ClockSpan span : clock.spans(clock.add(time, -std::min(within, 366 * day)), time)) {
            const Seconds start = Deadline(clock, time, span.last).start;
            Spread(router.traffic(span.last), true, start + within + noise, stretches).from(terminal, start);
        }
    } else {
        Spread(router.traffic(time), false, clock.phase(time) + within + noise, stretches)
            .from(terminal, clock.phase(time));
    }

    cancellable_sort(stretches, [](const Stretch& a, const Stretch& b) {
        return std::pair(a.edge_id, a.fractions.from) < std::pair(b.edge_id, b.fractions.from);
    });
    // Shorter than this, a stretch is only the allowance for noise.
    constexpr double sliver = 1e-6;
    Lists<XY> lines;
    for (size_t i = 0; i < stretches.size();) {
        checkpoint();
        Stretch joined = stretches[i];
        for (; i < stretches.size() && stretches[i].edge_id == joined.edge_id &&
               stretches[i].fractions.from <= joined.fractions.to + sliver;
             ++i)
            joined.fractions.to = std::max(joined.fractions.to, stretches[i].fractions.to);
        if (joined.fractions.length() < sliver) continue;
        for (const Line::Mark mark :
             Line::of_edge(image, joined.edge_id).part(joined.fractions.from, joined.fractions.to))
            if (lines.items.size() == lines.first.back() || lines.items.back() != mark.place)
                lines.items.push_back(mark.place);
        // A line without length would not be valid.
        if (lines.items.size() - lines.first.back() < 2)
            lines.items.pop_back();
        else
            lines.close_list();
    }
    return lines;
}

}  // namespace tch
