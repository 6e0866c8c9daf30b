#include "osm/roads/tracks.h"

#include <queue>

#include "osm/roads/graph.h"
#include "osm/roads/parts.h"

namespace tch::osm {
namespace {

// Each node of a track belongs to the nearest part of the roads. Where two such regions touch, a link may
// join their parts, and the shortest links are taken first.
class Linker {
  public:
    explicit Linker(const Extract& extract)
        : extract_(extract), parts_(extract.node_ids.size()), on_road_(extract.node_ids.size()) {
        for (uint32_t way = 0; way < extract.ways.size(); ++way)
            each_step(extract.ways[way], [&](uint32_t from, uint32_t to) {
                if (extract.ways[way].last_resort) {
                    const auto length = static_cast<float>(
                        step_between(extract.locations[from], extract.locations[to]).length);
                    steps_.push_back({from, to, way, length});
                    steps_.push_back({to, from, way, length});
                } else {
                    parts_.join(from, to);
                    on_road_[from] = on_road_[to] = true;
                }
            });
        std::ranges::stable_sort(steps_, {}, &TrackStep::from);
    }

    std::vector<bool> needed_ways() {
        grow_regions();
        std::vector<std::pair<float, const TrackStep*>> links;
        for (const TrackStep& step : steps_)
            if (step.from < step.to && labels_.contains(step.from) && labels_.contains(step.to) &&
                labels_[step.from].part != labels_[step.to].part)
                links.emplace_back(labels_[step.from].length + step.length + labels_[step.to].length, &step);
        std::ranges::sort(links);
        std::vector<bool> needed(extract_.ways.size());
        for (const auto& [length, link] : links) {
            if (!parts_.join(labels_[link->from].part, labels_[link->to].part)) continue;
            needed[link->way] = true;
            for (const uint32_t end : {link->from, link->to})
                for (const TrackStep* step = labels_[end].by; step != nullptr; step = labels_[step->from].by)
                    needed[step->way] = true;
        }
        return needed;
    }

  private:
    struct TrackStep {
        uint32_t from;
        uint32_t to;
        uint32_t way;
        float length;
    };
    struct Label {
        float length;
        uint32_t part;
        const TrackStep* by;
    };

    template <class Visit>
    void each_step(const Way& way, Visit visit) const {
        const auto passable = [&](size_t i) {
            const Feature* feature = extract_.feature_at(extract_.way_nodes[i]);
            return extract_.locations[extract_.way_nodes[i]].known() &&
                   (feature == nullptr || feature->access != Access::no);
        };
        for (size_t i = way.first + 1; i < way.first + way.count; ++i)
            if (passable(i - 1) && passable(i)) visit(extract_.way_nodes[i - 1], extract_.way_nodes[i]);
    }

    void grow_regions() {
        std::priority_queue<std::pair<float, uint32_t>, std::vector<std::pair<float, uint32_t>>,
                            std::greater<>>
            queue;
        for (const TrackStep& step : steps_)
            if (on_road_[step.from] &&
                labels_.try_emplace(step.from, Label{0, parts_.of(step.from), nullptr}).second)
                queue.emplace(0, step.from);
        while (!queue.empty()) {
            const auto [length, node] = queue.top();
            queue.pop();
            const Label own = labels_[node];
            if (length > own.length) continue;
            for (const TrackStep& step :
                 std::span(std::ranges::lower_bound(steps_, node, {}, &TrackStep::from),
                           std::ranges::upper_bound(steps_, node, {}, &TrackStep::from))) {
                const Label next{length + step.length, own.part, &step};
                const auto [known, fresh] = labels_.try_emplace(step.to, next);
                if (!fresh && known->second.length <= next.length) continue;
                known->second = next;
                queue.emplace(next.length, step.to);
            }
        }
    }

    const Extract& extract_;
    Parts parts_;
    std::vector<bool> on_road_;
    std::vector<TrackStep> steps_;
    std::unordered_map<uint32_t, Label> labels_;
};

}  // namespace

void drop_needless_tracks(Extract& extract, Summary& summary) {
    const std::vector<bool> needed = Linker(extract).needed_ways();
    std::erase_if(extract.ways, [&](const Way& way) {
        const bool needless = way.last_resort && !needed[&way - extract.ways.data()];
        if (needless) summary.skipped(Summary::Topic::ways, "tracks that no road depends on", 'w', way.id);
        return needless;
    });
}

}  // namespace tch::osm
