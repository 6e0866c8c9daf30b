#include "geo/reached_roads.h"

#include "geo/line.h"
#include "query/arrive_by.h"
#include "search/roads/dijkstra.h"

namespace tch {
namespace {

struct Stretch {
    int64_t edge_id;
    double from;  // fractions from the edge's source
    double to;
};

// One search from the origin. Backward, times are negated, as in mode.h.
class Spread {
  public:
    Spread(const Traffic& traffic, bool backward, Seconds limit, Vector<Stretch>& out)
        : traffic_(traffic), image_(traffic.image()), backward_(backward), limit_(limit), out_(out) {}

    void from(const Seeds& origin, Seconds start) {
        Dijkstra search(traffic_, backward_);
        search.add_seeds(origin, start);
        for (const Seed& seed : origin)
            if (seed.road != no_road) add(seed.road, start, seed.share);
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
        const double from = 1 - ahead;
        const double to = share == ahead ? 1 : from + share;
        const bool against = image_.is_reverse(road) != backward_;
        out_.push_back({image_.road_edges[road], against ? 1 - to : from, against ? 1 - from : to});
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
    const Seeds& seeds = origin.seeds;
    if (arrive_by) {
        for (const auto& [setting, lead] : deadlines_within(clock, time, within))
            Spread(router.traffic(setting.clock_at), true, setting.start + lead + noise, stretches)
                .from(seeds, setting.start);
    } else {
        Spread(router.traffic(time), false, clock.phase(time) + within + noise, stretches)
            .from(seeds, clock.phase(time));
    }

    cancellable_sort(stretches, [](const Stretch& a, const Stretch& b) {
        return std::pair(a.edge_id, a.from) < std::pair(b.edge_id, b.from);
    });
    // Shorter than this, a stretch is only the allowance for noise.
    constexpr double sliver = 1e-6;
    Lists<XY> lines;
    for (size_t i = 0; i < stretches.size();) {
        checkpoint();
        Stretch joined = stretches[i];
        for (; i < stretches.size() && stretches[i].edge_id == joined.edge_id &&
               stretches[i].from <= joined.to + sliver;
             ++i)
            joined.to = std::max(joined.to, stretches[i].to);
        if (joined.to - joined.from < sliver) continue;
        for (const Line::Mark mark : Line::of_edge(image, joined.edge_id).part(joined.from, joined.to))
            if (lines.items.size() == lines.first.back() || lines.items.back() != mark.position)
                lines.items.push_back(mark.position);
        // A line without length would not be valid.
        if (lines.items.size() - lines.first.back() < 2)
            lines.items.pop_back();
        else
            lines.close_list();
    }
    return lines;
}

}  // namespace tch
