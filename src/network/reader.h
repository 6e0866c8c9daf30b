// Input rows to a network. Rows come in this order: edges, patterns, traffic, restrictions.
#pragma once

#include <vector>

#include "network/edges.h"
#include "network/restrictions.h"
#include "network/schedule.h"
#include "network/survey.h"

namespace tch {

// How often one kind of trouble was met, and the lowest edge id with it.
struct Tally {
    size_t count = 0;
    int64_t first = 0;
    int64_t last = 0;

    void add(int64_t id) { first = count++ == 0 ? id : std::min(first, id); }
    // For ids that come in order, and may repeat.
    void add_once(int64_t id) {
        if (count == 0 || id != last) add(id);
        last = id;
    }
};

class NetworkReader {
  public:
    void add_edge(const Edge& edge) { edges_.add(edge); }
    // For every edge or for none. The SRID must be the same each time.
    void add_line(int64_t edge_id, int32_t srid, std::span<const XY> points);
    // Lines in another SRID than 0 or 4326 need the conversion.
    void end_edges(const ToDegrees& to_degrees = {});

    // The value column of whichever query has one.
    void set_unit(Unit unit) { unit_ = unit; }
    void add_pattern(int64_t pattern_id, const TrafficRow& row);
    void add_traffic(int64_t edge_id, std::optional<bool> reverse, std::optional<int64_t> pattern_id,
                     TrafficRow row);

    Restrictions& restrictions() { return restrictions_; }

    // Call once.
    Network finish();

    const std::vector<Report>& warnings() const { return warnings_; }
    Seconds median_cost() const { return edges_.median_cost(); }

  private:
    void check_rows(const Lists<Entry>& traffic);

    Edges edges_;
    Lines lines_;
    Restrictions restrictions_;
    Unit unit_ = Unit::time_factor;
    ValueArrays arrays_;
    Patterns patterns_;
    HashMap<int64_t, uint32_t> pattern_index_;
    TrafficRows pattern_rows_{arrays_};
    TrafficRows traffic_rows_{arrays_};
    Tally skipped_;
    std::vector<Report> warnings_;
};

}  // namespace tch
