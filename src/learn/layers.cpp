#include "learn/layers.h"

#include "base/meter.h"

namespace tch {
namespace {

// Which map roads are taken together.
struct Likeness {
    bool by_kind;
    float cell;  // metres; 0 is everywhere
    bool by_compass = false;
    bool alone = false;
};
enum Group : uint32_t {
    everywhere,
    kinds,
    district,
    quarter,
    district_kind,
    quarter_kind,
    quarter_flow,
    own
};
constexpr std::array<Likeness, 8> likenesses{{{false, 0},
                                              {true, 0},
                                              {false, 3000},
                                              {false, 750},
                                              {true, 3000},
                                              {true, 750},
                                              {true, 1500, true},
                                              {true, 0, false, true}}};

// Which hours are.
enum class Time {
    always,
    parts_of_day,
    hours_of_day,
    parts_by_day_kind,
    hours_by_day_kind,
    parts_of_week,
    hours_of_week
};

uint8_t slot_of(Time time, size_t week_hour) {
    const size_t dow = week_hour / 24;
    const size_t own_hour = week_hour % 24;
    // Night, early, morning rush, midday, afternoon, evening rush, evening.
    constexpr std::array<size_t, 6> ends{5, 7, 10, 13, 16, 19};
    const size_t part = own_hour >= 22 ? 0 : std::ranges::upper_bound(ends, own_hour) - ends.begin();
    const size_t day_kind = dow == 0 || dow == 6 ? 1 : 0;
    const std::array slots{size_t{0},      part,     own_hour, 8 * day_kind + part, 24 * day_kind + own_hour,
                           8 * dow + part, week_hour};
    return static_cast<uint8_t>(slots.at(static_cast<size_t>(time)));
}

uint64_t key_of(Likeness likeness, const LaneTraits& traits, MapRoad map_road) {
    if (likeness.alone) return map_road;
    const auto cell = [&](float metres) {
        return likeness.cell == 0
                   ? 0
                   : static_cast<uint64_t>(static_cast<int64_t>(std::floor(metres / likeness.cell))) &
                         0xFFFFU;
    };
    return (likeness.by_kind ? uint64_t{traits.kind} << 34U : 0) |
           (likeness.by_compass ? uint64_t{traits.compass} << 32U : 0) | cell(traits.east) << 16U |
           cell(traits.north);
}

// The square of a difference that each half shows beyond doubt, or zero. It is real even if few others
// in its layer are.
double plain_difference(std::array<double, 2> taken, std::array<double, 2> expected, double noise) {
    constexpr double deviations = 2.5;
    double product = 1;
    for (const size_t half : {0, 1}) {
        const double excess = taken.at(half) - expected.at(half);
        if (!(expected.at(half) > 0 && excess * excess > deviations * deviations * noise * expected.at(half)))
            return 0;
        product *= excess / expected.at(half);
    }
    return product;
}

// Evidence on how much a layer's true factors vary, and how much noise hides them.
class Spread {
  public:
    void add(std::array<double, 2> taken, std::array<double, 2> expected) {
        if (!(expected[0] > 0 && expected[1] > 0)) return;
        const double first = taken[0] / expected[0] - 1;
        const double second = taken[1] / expected[1] - 1;
        const double seconds = expected[0] * expected[1] / (expected[0] + expected[1]);
        // A pair with much data must not outvote all the others.
        const double weight = seconds / (seconds + 100);
        agreement_ += weight * first * second;
        weight_ += weight;
        noise_ += weight * seconds * (first - second) * (first - second);
    }

    // These count `prior` as a few pairs more.
    double variance(double prior) const {
        return std::max(0.0, (agreement_ + few * prior) / (weight_ + few));
    }
    double noise(double prior) const { return (noise_ + few * prior) / (weight_ + few); }

  private:
    static constexpr double few = 3;
    double agreement_ = 0;
    double noise_ = 0;
    double weight_ = 0;
};

}  // namespace

struct Layers::Plan {
    Group group;
    Time time;
    double usual;  // spread of its factors, which holds until the data say otherwise
};

Vector<LaneTraits> traits_of(const Image& image, std::span<const float> free_flow,
                             std::span<const uint32_t> classes) {
    // Classes by speed come first, each a quarter faster than the one before.
    constexpr double speed_step = 1.25;
    constexpr uint32_t speed_classes = 24;
    const Frame& frame = image.frame();
    const Scale scale = frame.grid_scale_at(frame.centre());
    Vector<LaneTraits> traits(free_flow.size());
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
                            bounded(position.y),
                            static_cast<uint8_t>((way.x > way.y ? 1 : 0) + (way.x > -way.y ? 2 : 0))};
    }
    return traits;
}

Layers::Layers(const Observations& seen, std::span<const LaneTraits> traits) : seen_(seen), traits_(traits) {
    static constexpr std::array<Plan, 22> plans{{
        {everywhere, Time::always, 1},
        {kinds, Time::always, 0.2},
        {everywhere, Time::parts_of_day, 0.15},
        {everywhere, Time::parts_by_day_kind, 0.1},
        {everywhere, Time::hours_by_day_kind, 0.05},
        {kinds, Time::parts_of_day, 0.05},
        {kinds, Time::hours_by_day_kind, 0.05},
        {district, Time::always, 0.1},
        {quarter, Time::always, 0.1},
        {district_kind, Time::always, 0.1},
        {quarter_kind, Time::always, 0.1},
        {own, Time::always, 0.2},
        {kinds, Time::hours_of_week, 0.02},
        {district_kind, Time::parts_of_day, 0.05},
        {district_kind, Time::hours_by_day_kind, 0.05},
        {quarter_flow, Time::parts_of_day, 0.05},
        {quarter_flow, Time::hours_by_day_kind, 0.05},
        {own, Time::parts_of_day, 0.05},
        {own, Time::hours_by_day_kind, 0.05},
        {quarter_flow, Time::parts_of_week, 0.02},
        {quarter_flow, Time::hours_of_week, 0.02},
        {own, Time::hours_of_week, 0.02},
    }};
    Meter::begin(Meter::Phase::fitting, plans.size());
    for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
        fitted_.items.insert(fitted_.items.end(), seen.of(map_road).size(), 1);
        fitted_.close_list();
    }
    for (const Likeness likeness : likenesses) {
        Grouping& grouping = groupings_.emplace_back();
        HashMap<uint64_t, uint32_t> numbers;
        for (MapRoad map_road = 0; map_road < traits.size(); ++map_road) {
            checkpoint(map_road);
            grouping.group_of.push_back(
                likeness.alone
                    ? map_road
                    : numbers.try_emplace(key_of(likeness, traits[map_road], map_road), numbers.size())
                          .first->second);
        }
        grouping.seen =
            Lists<MapRoad>::collect(likeness.alone ? traits.size() : numbers.size(), [&](auto add) {
                for (MapRoad map_road = 0; map_road < traits.size(); ++map_road)
                    if (!seen.of(map_road).empty()) add(grouping.group_of[map_road], map_road);
            });
    }
    for (const Plan& plan : plans) {
        fit(plan);
        Meter::advance();
    }
}

// Calls visit(slot, taken, expected) for each slot in which the group was seen.
template <class Visit>
void Layers::each_pair(const Layer& layer, uint32_t group, Visit visit) const {
    const std::span<const MapRoad> map_roads = groupings_[layer.grouping].seen[group];
    if (map_roads.empty()) return;
    std::array<std::array<double, 2>, hours_a_week> taken{};
    std::array<std::array<double, 2>, hours_a_week> expected{};
    for (const MapRoad map_road : map_roads) {
        checkpoint(map_road);
        const float* factor = fitted_[map_road].data();
        for (const HourSums& cell : seen_.of(map_road)) {
            const uint8_t slot = layer.slots.at(cell.hour);
            for (const size_t half : {0, 1}) {
                taken.at(slot).at(half) += cell.sums.taken.at(half);
                expected.at(slot).at(half) += cell.sums.free.at(half) * *factor;
            }
            ++factor;
        }
    }
    for (uint8_t slot = 0; slot < hours_a_week; ++slot)
        if (expected.at(slot)[0] + expected.at(slot)[1] > 0) visit(slot, taken.at(slot), expected.at(slot));
}

void Layers::fit(const Plan& plan) {
    // The variance that a second of driving adds to a sum of times, in town traffic.
    constexpr double usual_noise = 8;
    Layer layer{{}, plan.group, {}};
    for (size_t i = 0; i < hours_a_week; ++i) layer.slots.at(i) = slot_of(plan.time, i);
    const Lists<MapRoad>& groups = groupings_[plan.group].seen;
    const auto kind_of = [&](uint32_t group) {
        return likenesses.at(plan.group).by_kind ? traits_[groups[group][0]].kind : 0;
    };
    Spread overall;
    HashMap<uint32_t, Spread> by_kind;
    for (uint32_t group = 0; group < groups.size(); ++group) {
        if (groups[group].empty()) continue;
        Spread& of_kind = by_kind[kind_of(group)];
        each_pair(layer, group, [&](uint8_t, auto taken, auto expected) {
            overall.add(taken, expected);
            of_kind.add(taken, expected);
        });
    }
    for (uint32_t group = 0; group < groups.size(); ++group) {
        if (!groups[group].empty()) {
            const Spread& of_kind = by_kind[kind_of(group)];
            const double variance = of_kind.variance(overall.variance(plan.usual * plan.usual));
            const double noise = of_kind.noise(overall.noise(usual_noise));
            Week values{};
            each_pair(layer, group, [&](uint8_t slot, auto taken, auto expected) {
                const bool is_mean = plan.time == Time::always && plan.group == everywhere;
                const double k =
                    is_mean ? 1e-3
                            : noise / std::max({variance, plain_difference(taken, expected, noise), 1e-12});
                values.at(slot) = static_cast<float>(
                    std::clamp((taken[0] + taken[1] + k) / (expected[0] + expected[1] + k), 1e-3, 1e3));
                layer.factors.items.push_back({slot, values.at(slot)});
            });
            for (const MapRoad map_road : groups[group])
                for (size_t i = 0; i < fitted_[map_road].size(); ++i)
                    fitted_[map_road][i] *= values.at(layer.slots.at(seen_.of(map_road)[i].hour));
        }
        layer.factors.close_list();
    }
    layers_.push_back(std::move(layer));
}

Week Layers::factors(MapRoad map_road) const {
    Week product;
    product.fill(1);
    for (const Layer& layer : layers_) {
        const std::span<const Factor> own_factors =
            layer.factors[groupings_[layer.grouping].group_of[map_road]];
        if (own_factors.empty()) continue;
        Week by_slot;
        by_slot.fill(1);
        for (const Factor factor : own_factors) by_slot.at(factor.slot) = factor.value;
        for (size_t i = 0; i < hours_a_week; ++i) product[i] *= by_slot[layer.slots[i]];
    }
    return product;
}

double Layers::class_factor(MapRoad map_road) const {
    double product = 1;
    for (const Layer& layer : std::span(layers_).first(2))
        for (const Factor factor : layer.factors[groupings_[layer.grouping].group_of[map_road]])
            product *= factor.value;
    return product;
}

double Layers::evidence(MapRoad map_road) const {
    double seconds = 0;
    for (const HourSums& cell : seen_.of(map_road)) seconds += cell.sums.free[0] + cell.sums.free[1];
    return seconds;
}

}  // namespace tch
