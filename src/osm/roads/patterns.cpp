#include "osm/roads/patterns.h"

#include <cmath>
#include <set>

#include "osm/roads/costs.h"

namespace tch::osm {
namespace {

// The assumed traffic at some hours of the day, from 0 at night to 1 in the rush hour.
struct Load {
    int hour;
    double share;
};
constexpr std::array<Load, 8> working_day{
    {{0, 0}, {6, 0}, {8, 1}, {10, 0.5}, {15, 0.5}, {17, 1}, {21, 0}, {24, 0}}};
constexpr std::array<Load, 8> weekend_day{
    {{0, 0}, {6, 0}, {8, 0}, {12, 0.4}, {15, 0.4}, {17, 0.4}, {21, 0}, {24, 0}}};

const std::array<Load, 8>& loads_on(int dow) { return dow == 0 || dow == 6 ? weekend_day : working_day; }

double load_at(int minute) {
    const double hour = minute % minutes_a_day / 60.0;
    const auto* after =
        std::ranges::find_if(loads_on(minute / minutes_a_day), [&](Load l) { return l.hour > hour; });
    return std::lerp(after[-1].share, after->share, (hour - after[-1].hour) / (after->hour - after[-1].hour));
}

double rounded_up(double factor, double steps) { return std::ceil(factor * steps - 1e-9) / steps; }

}  // namespace

std::optional<int64_t> Patterns::of(Road road) {
    // In open country, a quarter of a town's.
    const double town = std::round(2 * graph_.edge_of(road).town) / 2;
    const double depth = assume_ ? graph_.way_of(road).kind->rush * std::lerp(0.25, 1, town) : 0;
    std::vector<std::pair<const WeekHours*, double>> slower;
    if (const auto& timetable = graph_.side_of(road).timetable; timetable && graph_.cost(road) > 0)
        for (const auto& [hours, limit] : timetable->lower_limits)
            if (const double factor =
                    rounded_up(cost_at_limit(graph_, profile_, road, limit) / graph_.cost(road), 50);
                factor > 1)
                slower.emplace_back(&hours, factor);
    if (!slower.empty()) return id_of(depth, slower);
    if (depth == 0) return std::nullopt;
    int64_t& id = by_depth_[depth];
    if (id == 0) id = id_of(depth, {});
    return id;
}

int64_t Patterns::id_of(double depth, const std::vector<std::pair<const WeekHours*, double>>& slower) {
    // A lower limit sets in, and fades, over this many minutes outside its hours.
    constexpr int ramp = 5;
    std::set<int> minutes;
    for (int dow = 0; dow < 7; ++dow)
        for (const Load load : loads_on(dow))
            minutes.insert((dow * minutes_a_day + 60 * load.hour) % minutes_a_week);
    const auto before = [](int minute, int by) { return (minute + minutes_a_week - by) % minutes_a_week; };
    for (const auto& [hours, factor] : slower)
        for (int minute = 0; minute < minutes_a_week; ++minute)
            if ((*hours)[minute] != (*hours)[before(minute, 1)])
                minutes.insert({minute, before(minute, (*hours)[minute] ? ramp : -ramp)});
    Pattern pattern;
    for (const int minute : minutes) {
        double most = 1 + depth * load_at(minute);
        for (const auto& [hours, factor] : slower)
            if ((*hours)[minute] || (*hours)[before(minute, 1)]) most = std::max(most, factor);
        pattern.push_back({minute, rounded_up(most, 1e6)});
    }
    return ids_.try_emplace(pattern, std::ssize(ids_) + 1).first->second;
}

}  // namespace tch::osm
