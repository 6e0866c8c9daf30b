// Input rows to a network. Rows come in this order: edges, patterns, traffic, restrictions.
#pragma once

#include <vector>

#include "base/tally.h"
#include "geometry/ewkb.h"
#include "network/edges.h"
#include "network/no_through.h"
#include "network/restrictions.h"
#include "network/schedule.h"
#include "network/survey.h"

namespace tch {

class NetworkReader {
  public:
    void add_edge(const Edge& edge) { edges_.add(edge); }
    // For every edge or for none. The SRID must be the same each time.
    void add_line(int64_t edge_id, const Geometry& line) { lines_.add(edge_id, line); }
    // Lines in another SRID than 0 or 4326 need the conversion.
    void end_edges(const ToDegrees& to_degrees = {});

    // The value column of whichever query has one.
    void set_unit(Unit unit) { unit_ = unit; }
    void add_pattern(int64_t pattern_id, const TrafficRow& row);
    void add_traffic(int64_t edge_id, std::optional<bool> reverse, std::optional<int64_t> pattern_id,
                     TrafficRow row);
    void add_no_through(int64_t edge_id, std::optional<bool> reverse, Hours hours);

    Restrictions& restrictions() { return restrictions_; }

    // Call once.
    Network finish();

    const std::vector<Report>& warnings() const { return warnings_; }
    Seconds median_cost() const { return median_cost_; }

  private:
    // Of an edge that a row of traffic_sql names. No value if the row is skipped.
    std::optional<uint32_t> index_of(int64_t edge_id, std::optional<bool> reverse);
    void check_rows(const Lists<Entry>& traffic);

    Edges edges_;
    Lines lines_;
    Restrictions restrictions_;
    NoThrough no_through_;
    Unit unit_ = Unit::time_factor;
    ValueArrays arrays_;
    Patterns patterns_;
    HashMap<int64_t, uint32_t> pattern_index_;
    TrafficRows pattern_rows_{arrays_};
    TrafficRows traffic_rows_{arrays_};
    Tally skipped_;
    Seconds median_cost_ = 0;
    std::vector<Report> warnings_;
};

}  // namespace tch
