#include "network/reader.h"

#include "base/meter.h"
#include "network/doubts.h"
#include "network/road_fitter.h"

namespace tch {
namespace {

Direction direction_of(std::optional<bool> reverse) {
    return !reverse ? Direction::both : *reverse ? Direction::backward : Direction::forward;
}

}  // namespace

void NetworkReader::end_edges(const ToDegrees& to_degrees) {
    edges_.sort();
    survey(lines_, to_degrees);
    settle_lines(lines_, edges_);
    median_cost_ = question_costs(edges_, warnings_);
    question_lengths(edges_, lines_, warnings_);
}

void NetworkReader::add_pattern(int64_t pattern_id, const TrafficRow& row) {
    const auto [at, fresh] =
        pattern_index_.try_emplace(pattern_id, static_cast<uint32_t>(patterns_.ids.size()));
    if (fresh) patterns_.ids.push_back(pattern_id);
    pattern_rows_.add({true, pattern_id}, at->second, Direction::both, unit_, row);
}

std::optional<uint32_t> NetworkReader::index_of(int64_t edge_id, std::optional<bool> reverse) {
    const std::optional<uint32_t> index = edges_.find(edge_id);
    if (index &&
        (edges_[*index].runs(reverse.value_or(false)) || edges_[*index].runs(reverse.value_or(true))))
        return index;
    skipped_.add(edge_id);
    return std::nullopt;
}

void NetworkReader::add_no_through(int64_t edge_id, std::optional<bool> reverse, Hours hours) {
    if (const std::optional<uint32_t> index = index_of(edge_id, reverse))
        no_through_.add(*index, direction_of(reverse), hours);
}

void NetworkReader::add_traffic(int64_t edge_id, std::optional<bool> reverse,
                                std::optional<int64_t> pattern_id, TrafficRow row) {
    const std::optional<uint32_t> index = index_of(edge_id, reverse);
    if (!index) return;
    if (pattern_id && !row.closed) {
        const auto at = pattern_index_.find(*pattern_id);
        if (at == pattern_index_.end())
            throw Error(Fault::invalid_value, concat("edge ", edge_id, " uses an unknown pattern"),
                        concat("Column \"pattern_id\" of traffic_sql is ", *pattern_id,
                               ", which patterns_sql does not return."),
                        "Add the pattern, or give NULL for an edge without traffic.");
        row.pattern = at->second;
    }
    traffic_rows_.add({false, edge_id}, *index, direction_of(reverse), unit_, row);
}

Network NetworkReader::finish() {
    Meter::begin(Meter::Phase::preparing);
    patterns_.entries = pattern_rows_.finish(patterns_.ids.size(), [&](size_t i) {
        return Owner{true, patterns_.ids[i]};
    });
    const Lists<Entry> traffic = traffic_rows_.finish(edges_.size(), [&](size_t i) {
        return Owner{false, edges_[i].id};
    });
    check_rows(traffic);

    Network network = edges_.network();
    network.curves.period =
        pattern_rows_.weekly() || traffic_rows_.weekly() || restrictions_.weekly() || no_through_.weekly()
            ? week
            : day;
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
        network.costs.push_back({road.edge_id, road.reverse, road.scale});
        fitter.fit(schedule, edges_[index], road);
        Meter::advance();
    }
    fitter.report(warnings_);
    drop_unused_curves(network);
    question_connectivity(network, edges_, lines_, warnings_);
    restrictions_.apply(network, edges_, warnings_);
    no_through_.apply(network, edges_);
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
    for (const TrafficRows* rows : {&pattern_rows_, &traffic_rows_}) rows->report(unit_, warnings_);
    if (skipped_.count > 0)
        warnings_.push_back(
            {concat("skipped ", counted(skipped_.count, "row", "rows"), " of traffic_sql"),
             concat(
                 "Such a row names an edge or a direction that edges_sql does not have. The first is edge ",
                 skipped_.first, ".")});
}

}  // namespace tch
