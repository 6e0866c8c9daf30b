#include "learn/baseline.h"

namespace tch {
namespace {

// The time in the middle of each hour. An hour in which the road is closed has that of the hour before, and
// all are zero if it is never seen open.
Week times_of(const Image& image, RoadId road) {
    Week times{};
    for (size_t i = 0; i < hours_a_week; ++i) {
        const Seconds at = (static_cast<double>(i) + 0.5) * hour;
        const Seconds arrival = image.drive(road, at);
        // A vehicle that waits arrives no later for coming a second later.
        if (arrival < longest_road && image.drive(road, at + 1) > arrival + 0.01)
            times[i] = static_cast<float>(arrival - at);
    }
    for (size_t i = 1; i < 2 * hours_a_week; ++i)
        if (times[i % hours_a_week] == 0) times[i % hours_a_week] = times[(i - 1) % hours_a_week];
    return times;
}

}  // namespace

Baseline::Baseline(const Image& image)
    : free_flow_(2 * (image.lines.size() - 1)), shape_of_(free_flow_.size()), shapes_(1) {
    constexpr Seconds shortest = 1e-3;
    constexpr double unknown_speed = 8;  // of a road that never opens
    constexpr float steepest = 100;
    shapes_[0].fill(1);
    // Roads that share a curve differ only in their scale. This holds its shape, and its least time for a
    // scale of 1.
    HashMap<CurveId, std::pair<uint32_t, double>> known;
    for (MapRoad map_road = 0; map_road < free_flow_.size(); ++map_road) {
        checkpoint(map_road);
        const LineRecord& line = image.lines[map_road / 2];
        const Numbers<RoadId> roads = image.roads_of(line.edge_id, map_road % 2 == 1);
        if (roads.empty()) continue;
        const RoadRecord road = image.roads[roads[0]];
        Seconds least = road.scale;
        if (road.curve != no_curve && road.scale > 0) {
            const auto [own, fresh] = known.try_emplace(road.curve, 0, never);
            if (fresh) {
                checkpoint();
                Week shape = times_of(image, roads[0]);
                if (const float quickest = std::ranges::min(shape); quickest > 0) {
                    for (float& value : shape) value = std::min(value / quickest, steepest);
                    own->second = {static_cast<uint32_t>(shapes_.size()), quickest / road.scale};
                    shapes_.push_back(shape);
                }
            }
            shape_of_[map_road] = own->second.first;
            least *= own->second.second;
        }
        free_flow_[map_road] = static_cast<float>(
            std::clamp(least < longest_road ? least : line.length / unknown_speed, shortest, longest_road));
    }
}

}  // namespace tch
