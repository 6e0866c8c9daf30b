#include "network/road_fitter.h"

#include <bit>

#include "network/closures.h"

namespace tch {
namespace {

// Past these, traffic is more likely in another unit than real. Minutes are a sixtieth,
// and percent a hundredfold.
constexpr double quickest_factor = 0.1;
constexpr double slowest_factor = 30;
// A cost under this may be mostly rounding.
constexpr Seconds least_compared = 2;

}  // namespace

void RoadFitter::fit(const Schedule& schedule, const Edge& edge, Road& road) {
    const bool has_traffic = std::any_of(schedule.days.begin(), schedule.days.end(),
                                         [](const DayPlan& plan) { return !plan.entries.empty(); });
    const bool overtakes = has_traffic && fit_traffic(schedule, edge, road);
    if (!overtakes && schedule.closures.empty()) return;
    checkpoint();
    if (overtakes) {
        curves_.view().function(road.curve, road.scale, {0, curves_.period}, function_);
        if (repair_by_waiting(function_, curves_.period)) waiting_.add_once(edge.id);
    }
    if (!schedule.closures.empty())
        function_ = with_closures(curves_.view(), road.curve, road.scale,
                                  shifted(schedule.closures, edge.clock_shift, curves_.period));
    road.curve = function_.empty() ? no_curve : store_.add(function_);
    road.scale = function_.empty() ? never : 1;
}

// Returns whether leaving later can arrive earlier.
bool RoadFitter::fit_traffic(const Schedule& schedule, const Edge& edge, Road& road) {
    const Fitted fitted = curve_for(schedule, edge, road.reverse);
    if (fitted.uneven) uneven_.add_once(edge.id);
    road.curve = fitted.curve.id;
    road.scale = timeline_.scale(edge, road.reverse) * schedule.scale;
    const Seconds slowest = road.scale * fitted.curve.slowest;
    if (slowest > longest_road || road.scale > longest_road)
        throw Error(Fault::out_of_range, concat("edge ", edge.id, " takes too long"),
                    concat("Column \"", column_name(unit_), "\" makes it take ", slowest,
                           " seconds, and the limit is ", longest_road, "."),
                    "Give a row with closed = true where the edge cannot be entered.");
    compare_with_cost(edge, edge.cost_of(road.reverse), {road.scale * fitted.curve.quickest, slowest});
    if (road.curve == no_curve || slowest == 0) {
        road.curve = no_curve;
        road.scale = slowest;
    }
    return road.scale * fitted.curve.steepest_fall > 1 && road.curve != no_curve;
}

// Roads that follow the same patterns or arrays share the work, and not only the result.
RoadFitter::Fitted RoadFitter::curve_for(const Schedule& schedule, const Edge& edge, bool reverse) {
    key_.assign(1, static_cast<uint64_t>(edge.clock_shift));
    for (const DayPlan& plan : schedule.days) {
        const bool single = plan.entries.size() == 1 && plan.entries[0].kind == Entry::Kind::array;
        const uint64_t everyday = single && plan.entries[0].dow == Entry::every_day ? 1 : 0;
        key_.push_back(std::bit_cast<uint64_t>(plan.scale));
        key_.push_back(
            single ? uint64_t{plan.entries[0].index} * 4 + everyday * 2 + 1
                   : reinterpret_cast<uintptr_t>(plan.entries.empty() ? nullptr : plan.entries.data()));
    }
    const Digest key = digest(key_);
    if (const auto at = fitted_.find(key); at != fitted_.end()) return at->second;
    checkpoint();
    timeline_.fill(schedule, edge, reverse);
    const Fitted fitted{store_.add(timeline_.shape(), timeline_.samples()), timeline_.uneven()};
    if (!timeline_.uses_cost()) fitted_.emplace(key, fitted);
    return fitted;
}

void RoadFitter::compare_with_cost(const Edge& edge, Seconds cost, Window times) {
    if (cost < least_compared) return;
    if (times.from == 0)
        instant_.add_once(edge.id);
    else if (times.from < quickest_factor * cost)
        too_quick_.add_once(edge.id);
    else if (times.from > slowest_factor * cost && unit_ != Unit::time_factor)  // whose rows draw that doubt
        too_slow_.add_once(edge.id);
}

void RoadFitter::report_units(std::vector<Report>& warnings) const {
    const char* column = column_name(unit_);
    const auto question = [&](const Tally& tally, const char* problem, const char* detail,
                              const std::string& hint) {
        if (tally.count > 0)
            warnings.push_back({concat(column, problem, counted(tally.count, "edge", "edges")),
                                concat(detail, " The first is edge ", tally.first, "."), hint});
    };
    const bool seconds = unit_ == Unit::travel_time;
    const std::string other =
        concat("Check the unit of ", column, ", and that cost is seconds and length_m metres.");
    question(instant_, " is zero on ", "They then take no time at all.",
             concat("If zero means no data, select nullif(", column, ", 0), or array_replace for an array."));
    question(too_quick_, " may be in another unit on ", "At times they take under a tenth of their cost.",
             seconds ? "It must be seconds. If it is minutes, multiply it by 60; if hours, by 3600." : other);
    question(too_slow_, " may be in another unit on ", "They always take over 30 times their cost.",
             seconds ? "It must be seconds. If it is milliseconds, divide it by 1000.0." : other);
}

void RoadFitter::report(std::vector<Report>& warnings) const {
    report_units(warnings);
    if (waiting_.count > 0)
        warnings.push_back(
            {concat("leaving later would arrive earlier on ", counted(waiting_.count, "edge", "edges")),
             concat("Vehicles wait there for the quicker time. The first is edge ", waiting_.first, "."),
             "A travel time should fall by at most a second each second."});
    if (uneven_.count > 0 && !is_speed(unit_))
        warnings.push_back(
            {concat("a day has only one sample on ", counted(uneven_.count, "edge", "edges")),
             concat("Samples are joined by straight lines, so it bears on the whole day. The first is edge ",
                    uneven_.first, "."),
             "Add samples before and after it, or a duration column."});
    if (uneven_.count > 0 && is_speed(unit_))
        warnings.push_back(
            {concat("speeds are unevenly spaced on ", counted(uneven_.count, "edge", "edges")),
             concat("Each speed holds until the next, however far off that is. The first is edge ",
                    uneven_.first, "."),
             "If the gaps mean free flow, add a duration column."});
}

}  // namespace tch
