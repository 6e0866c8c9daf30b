#include "network/reader.h"

#include "base/meter.h"
#include "network/closures.h"
#include "network/curve_store.h"
#include "network/timeline.h"

namespace tch {
namespace {

// Gives each road the curve and scale that its schedule calls for.
class RoadFitter {
  public:
    RoadFitter(Unit unit, const ValueArrays& arrays, CurveArrays& curves)
        : unit_(unit), timeline_(unit, arrays, curves.period), curves_(curves), store_(curves) {}

    void fit(const Schedule& schedule, const Edge& edge, Road& road) {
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
            function_ = with_closures(curves_.view(), road.curve, road.scale, schedule.closures);
        road.curve = function_.empty() ? no_curve : store_.add(function_);
        road.scale = function_.empty() ? never : 1;
    }

    void report(std::vector<Report>& warnings) const {
        if (waiting_.count > 0)
            warnings.push_back(
                {concat("leaving later would arrive earlier on ", counted(waiting_.count, "edge", "edges")),
                 concat("Vehicles wait there for the quicker time. The first is edge ", waiting_.first, "."),
                 "A travel time should fall by at most a second each second."});
        if (uneven_.count > 0 && !is_speed(unit_))
            warnings.push_back(
                {concat("a day has only one sample on ", counted(uneven_.count, "edge", "edges")),
                 concat(
                     "Samples are joined by straight lines, so it bears on the whole day. The first is edge ",
                     uneven_.first, "."),
                 "Add samples before and after it, or a duration column."});
        if (uneven_.count > 0 && is_speed(unit_))
            warnings.push_back(
                {concat("speeds are unevenly spaced on ", counted(uneven_.count, "edge", "edges")),
                 concat("Each speed holds until the next, however far off that is. The first is edge ",
                        uneven_.first, "."),
                 "If the gaps mean free flow, add a duration column."});
    }

  private:
    struct Fitted {
        StoredCurve curve;
        bool uneven = false;
    };

    // Returns whether leaving later can arrive earlier.
    bool fit_traffic(const Schedule& schedule, const Edge& edge, Road& road) {
        const Fitted fitted = curve_for(schedule, edge, road.reverse);
        if (fitted.uneven) uneven_.add_once(edge.id);
        road.curve = fitted.curve.id;
        road.scale = timeline_.scale(edge, road.reverse);
        const Seconds slowest = road.scale * fitted.curve.slowest;
        if (slowest > longest_road || road.scale > longest_road)
            throw Error(Fault::out_of_range, concat("edge ", edge.id, " takes too long"),
                        concat("Column \"", column_name(unit_), "\" makes it take ", slowest,
                               " seconds, and the limit is ", longest_road, "."),
                        "Give a row with closed = true where the edge cannot be entered.");
        if (road.curve == no_curve || slowest == 0) {
            road.curve = no_curve;
            road.scale = slowest;
        }
        return road.scale * fitted.curve.steepest_fall > 1 && road.curve != no_curve;
    }

    // Roads that follow the same patterns or arrays share the work, and not only the result.
    Fitted curve_for(const Schedule& schedule, const Edge& edge, bool reverse) {
        key_.clear();
        for (const DayPlan& plan : schedule.days) {
            const bool single = plan.entries.size() == 1 && plan.entries[0].kind == Entry::Kind::array;
            const uint64_t everyday = single && plan.entries[0].dow == Entry::every_day ? 1 : 0;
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

    Unit unit_;
    Timeline timeline_;
    CurveArrays& curves_;
    CurveStore store_;
    HashMap<Digest, Fitted> fitted_;
    Vector<uint64_t> key_;
    Function function_;
    Tally waiting_;
    Tally uneven_;
};

}  // namespace

void NetworkReader::add_line(int64_t edge_id, int32_t srid, std::span<const XY> points) {
    for (const XY p : points)
        if (!(std::abs(p.x) <= largest_coordinate && std::abs(p.y) <= largest_coordinate))
            refuse_coordinate(edge_id, p, srid);
    if (lines_.points.items.size() + points.size() >= UINT32_MAX)
        throw Error(Fault::limit, "the edges' lines have too many points");
    lines_.system.srid = srid;
    lines_.lines.push_back({edge_id, 0, lines_.points.size()});
    lines_.points.items.insert(lines_.points.items.end(), points.begin(), points.end());
    lines_.points.close_list();
}

void NetworkReader::end_edges(const ToDegrees& to_degrees) {
    edges_.sort();
    survey(lines_, to_degrees);
    settle_lines(lines_, edges_);
    edges_.question_costs(warnings_);
}

void NetworkReader::add_pattern(int64_t pattern_id, const TrafficRow& row) {
    const auto [at, fresh] =
        pattern_index_.try_emplace(pattern_id, static_cast<uint32_t>(patterns_.ids.size()));
    if (fresh) patterns_.ids.push_back(pattern_id);
    pattern_rows_.add({true, pattern_id}, at->second, Direction::both, unit_, row);
}

void NetworkReader::add_traffic(int64_t edge_id, std::optional<bool> reverse,
                                std::optional<int64_t> pattern_id, TrafficRow row) {
    const std::optional<uint32_t> index = edges_.find(edge_id);
    if (!index ||
        !(edges_[*index].runs(reverse.value_or(false)) || edges_[*index].runs(reverse.value_or(true))))
        return skipped_.add(edge_id);
    if (pattern_id && !row.closed) {
        const auto at = pattern_index_.find(*pattern_id);
        if (at == pattern_index_.end())
            throw Error(Fault::invalid_value, concat("edge ", edge_id, " uses an unknown pattern"),
                        concat("Column \"pattern_id\" of traffic_sql is ", *pattern_id,
                               ", which patterns_sql does not return."),
                        "Add the pattern, or give NULL for an edge without traffic.");
        row.pattern = at->second;
    }
    const Direction direction = !reverse   ? Direction::both
                                : *reverse ? Direction::backward
                                           : Direction::forward;
    traffic_rows_.add({false, edge_id}, *index, direction, unit_, row);
}

Network NetworkReader::finish() {
    Meter::begin(Meter::Phase::preparing);
    patterns_.entries = pattern_rows_.finish(patterns_.ids.size());
    const Lists<Entry> traffic = traffic_rows_.finish(edges_.size());
    check_rows(traffic);

    Network network = edges_.network();
    network.curves.period = pattern_rows_.weekly() || traffic_rows_.weekly() ? week : day;
    const Scheduler scheduler(patterns_, arrays_, network.curves.period);
    RoadFitter fitter(unit_, arrays_, network.curves);
    Schedule schedule;
    uint32_t index = 0;
    for (Road& road : network.roads) {
        while (edges_[index].id != road.edge_id) ++index;
        checkpoint(index);
        if (traffic[index].empty()) continue;
        scheduler.plan({false, road.edge_id}, traffic[index],
                       road.reverse ? Direction::backward : Direction::forward, schedule);
        fitter.fit(schedule, edges_[index], road);
        Meter::advance();
    }
    fitter.report(warnings_);
    drop_unused_curves(network);
    restrictions_.apply(network, warnings_);
    network.lines = std::move(lines_);
    return network;
}

void NetworkReader::check_rows(const Lists<Entry>& traffic) {
    if (unit_ == Unit::speed_factor &&
        (pattern_rows_.mostly_above_five() || traffic_rows_.mostly_above_five()))
        throw Error(Fault::invalid_value, "the speed factors look like percentages",
                    concat("The median of column \"speed_factor\" of ",
                           pattern_rows_.mostly_above_five() ? "patterns_sql" : "traffic_sql", " exceeds 5."),
                    "Is it a percentage? Then divide it by 100.0: free flow is 1.");
    for (uint32_t i = 0; i < patterns_.ids.size(); ++i) {
        checkpoint(i);
        check_entries({true, patterns_.ids[i]}, patterns_.entries[i]);
    }
    for (uint32_t i = 0; i < edges_.size(); ++i) {
        checkpoint(i);
        check_entries({false, edges_[i].id}, traffic[i]);
    }
    if (skipped_.count > 0)
        warnings_.push_back(
            {concat("skipped ", counted(skipped_.count, "row", "rows"), " of traffic_sql"),
             concat(
                 "Such a row names an edge or a direction that edges_sql does not have. The first is edge ",
                 skipped_.first, ".")});
}

}  // namespace tch
