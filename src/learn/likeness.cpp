#include "learn/likeness.h"

#include <numeric>

namespace tch {
namespace {

// Each map road is joined to the one that goes on most nearly straight from its end, if it is that one's too.
void find_streets(const Image& image, std::span<const float> free_flow, Vector<RoadTraits>& traits) {
    constexpr float straight = 0.9F;  // the cosine of the bend
    constexpr size_t most_ways_on = 8;
    RoadFacts facts(image);
    Vector<RoadFact> own(traits.size());
    HashMap<uint64_t, Vector<MapRoad>> starting;
    const auto key = [](GridPoint point) {
        return uint64_t{static_cast<uint32_t>(point.x)} << 32U | static_cast<uint32_t>(point.y);
    };
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
        checkpoint(map_road);
        if (free_flow[map_road] == 0) continue;
        own[map_road] = facts[image.roads_of(image.lines[map_road / 2].edge_id, map_road % 2 == 1)[0]];
        if (Vector<MapRoad>& list = starting[key(own[map_road].start)]; list.size() < most_ways_on)
            list.push_back(map_road);
    }
    Vector<std::pair<float, MapRoad>> before(traits.size(), {straight, no_map_road});
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
        checkpoint(map_road);
        const auto found = free_flow[map_road] > 0 ? starting.find(key(own[map_road].end)) : starting.end();
        if (found == starting.end()) continue;
        const auto cosine = [&](MapRoad next) {
            return own[map_road].arriving.x * own[next].leaving.x +
                   own[map_road].arriving.y * own[next].leaving.y;
        };
        const MapRoad next = std::ranges::max(found->second, {}, cosine);
        if (cosine(next) > before[next].first) before[next] = {cosine(next), map_road};
    }
    const auto street_of = [&](MapRoad map_road) {
        while (traits[map_road].street != map_road)
            map_road = traits[map_road].street = traits[traits[map_road].street].street;
        return map_road;
    };
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) traits[map_road].street = map_road;
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road)
        if (before[map_road].second != no_map_road)
            traits[street_of(map_road)].street = street_of(before[map_road].second);
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road)
        traits[map_road].street = street_of(map_road);
}

}  // namespace

Vector<RoadTraits> traits_of(const Image& image, std::span<const float> free_flow,
                             std::span<const uint32_t> classes) {
    // Classes by speed come first, each a quarter faster than the one before.
    constexpr double speed_step = 1.25;
    constexpr uint32_t speed_classes = 24;
    const Frame& frame = image.frame();
    const Scale scale = frame.grid_scale_at(frame.centre());
    Vector<RoadTraits> traits(free_flow.size());
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
        checkpoint(map_road);
        if (free_flow[map_road] == 0) continue;
        const ConstSpan<GridPoint> points = image.points_of(map_road / 2);
        const XY position = scale.metres(step_from({0, 0}, points[points.size() / 2]));
        const XY way = scale.metres(map_road % 2 == 0 ? step_from(points.front(), points.back())
                                                      : step_from(points.back(), points.front()));
        const double speed = image.lines[map_road / 2].length / free_flow[map_road];
        const auto by_speed = static_cast<uint32_t>(std::min<double>(
            speed_classes - 1, std::log(speed > 0.5 ? 2 * speed : 1) / std::log(speed_step)));
        const uint32_t given = classes.empty() ? no_class : classes[map_road / 2];
        const auto bounded = [](double metres) {
            return static_cast<float>(std::clamp(metres, -1e12, 1e12));
        };
        traits[map_road] = {given != no_class ? speed_classes + given : by_speed, bounded(position.x),
                            bounded(position.y), 0,
                            static_cast<uint8_t>((way.x > way.y ? 1 : 0) + (way.x > -way.y ? 2 : 0))};
    }
    find_streets(image, free_flow, traits);
    return traits;
}

Vector<uint32_t> groups_of(Likeness likeness, std::span<const RoadTraits> traits) {
    Vector<uint32_t> groups(traits.size());
    std::iota(groups.begin(), groups.end(), 0);
    if (likeness.has(Likeness::road)) return groups;
    const auto cell = [&](float metres) {
        const double shift = likeness.has(Likeness::shifted) ? 0.5 : 0;
        return likeness.cell == 0
                   ? 0
                   : static_cast<uint64_t>(static_cast<int64_t>(std::floor(metres / likeness.cell + shift))) &
                         0x7FFFU;
    };
    HashMap<uint64_t, uint32_t> numbers;
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
        checkpoint(map_road);
        const RoadTraits& own = traits[map_road];
        const uint64_t sort = likeness.has(Likeness::street) ? own.street
                              : likeness.has(Likeness::kind) ? own.kind
                                                             : 0;
        const uint64_t compass = likeness.has(Likeness::compass) ? own.compass : 0;
        groups[map_road] =
            numbers
                .try_emplace(sort << 32U | compass << 30U | cell(own.east) << 15U | cell(own.north),
                             numbers.size())
                .first->second;
    }
    return groups;
}

uint8_t slot_of(Times times, size_t week_hour) {
    const size_t dow = week_hour / 24;
    const size_t own_hour = week_hour % 24;
    // Night, early, morning rush, midday, afternoon, evening rush, evening.
    constexpr std::array<size_t, 6> ends{5, 7, 10, 13, 16, 19};
    const size_t part = own_hour >= 22 ? 0 : std::ranges::upper_bound(ends, own_hour) - ends.begin();
    const size_t day_kind = dow == 0 || dow == 6 ? 1 : 0;
    const std::array slots{size_t{0},      part,     own_hour, 8 * day_kind + part, 24 * day_kind + own_hour,
                           8 * dow + part, week_hour};
    return static_cast<uint8_t>(slots.at(static_cast<size_t>(times)));
}

}  // namespace tch
