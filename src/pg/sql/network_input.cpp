#include "pg/sql/network_input.h"

#include "base/meter.h"
#include "geometry/ewkb.h"
#include "network/reader.h"
#include "pg/server/cursor.h"
#include "pg/server/guard.h"
#include "pg/server/spatial.h"

namespace tch::pg {
namespace {

// The column geom of edges_sql.
class LineColumn {
  public:
    explicit LineColumn(Cursor& rows) : rows_(rows), column_(rows.optional("geom", Content::geometry)) {}

    void read(int64_t edge_id, NetworkReader& reader) {
        if (!column_) return;
        const char* const hint = "Filter the row out, or draw a straight line with ST_MakeLine.";
        const std::optional<std::span<const std::byte>> bytes = rows_.binary(column_);
        if (!bytes) rows_.refuse_null(column_, hint);
        read_ewkb(*bytes, line_);
        const auto refuse = [&](const char* problem, const std::string& detail, const char* remedy) {
            throw Error(Fault::invalid_value, concat("edge ", edge_id, " has ", problem),
                        concat("Column \"geom\" of edges_sql ", detail, "."), remedy);
        };
        if (line_.kind != Geometry::Kind::line)
            refuse("a geometry that is not one line",
                   "must be a LineString, or a MultiLineString of one part",
                   "Use ST_LineMerge, or ST_CurveToLine.");
        if (line_.points.size() < 2) refuse("an empty line", "must have two points or more", hint);
        if (!srid_) srid_ = line_.srid;
        if (line_.srid != *srid_)
            refuse("another SRID than the edges before it", concat("has both ", *srid_, " and ", line_.srid),
                   "Give all lines one SRID with ST_Transform.");
        reader.add_line(edge_id, *srid_, line_.points);
    }

    // Call after the last row.
    ToDegrees conversion() const {
        if (srid_ == 0)
            notice({"geom has no SRID, so its coordinates are taken as metres",
                    {},
                    "For longitude and latitude, select ST_SetSRID(geom, 4326)."});
        return srid_ ? conversion_to_degrees(column_.type, *srid_) : ToDegrees();
    }

  private:
    Cursor& rows_;
    Column column_;
    Geometry line_;
    std::optional<int32_t> srid_;
};

void read_edges(const InputQuery& query, NetworkReader& reader) {
    Meter::begin(Meter::Phase::reading_edges);
    Cursor rows(query);
    const Column id = rows.required("id", Content::id);
    const Column source = rows.required("source", Content::id);
    const Column target = rows.required("target", Content::id);
    const Column cost = rows.required("cost", Content::seconds);
    const Column reverse_cost = rows.optional("reverse_cost", Content::seconds);
    const Column length = rows.optional("length_m", Content::number);
    LineColumn lines(rows);
    rows.report_unused();
    const auto end = [&](const Column& column) {
        const std::optional<int64_t> vertex = rows.id(column);
        if (!vertex) rows.refuse_null(column, "Filter the row out, or fill in the network's topology first.");
        return *vertex;
    };
    while (rows.next()) {
        Edge edge{rows.key(id, "edge"), end(source), end(target), 0};
        const std::optional<double> forward = rows.number(cost);
        if (!forward)
            rows.refuse_null(
                cost, "Filter the row out, or give a negative cost for a direction that does not exist.");
        edge.cost = *forward;
        edge.reverse_cost = rows.number(reverse_cost).value_or(edge.reverse_cost);
        edge.length = rows.number(length).value_or(edge.length);
        reader.add_edge(edge);
        lines.read(edge.id, reader);
    }
    rows.close();
    reader.end_edges(lines.conversion());
}

// The columns that say when and how slow, in traffic_sql or patterns_sql.
class TrafficColumns {
  public:
    // `pattern` stands in for the value, where the query has it.
    TrafficColumns(Cursor& rows, const char* query, const Column& pattern, NetworkReader& reader)
        : rows_(rows),
          dow_(rows.optional("dow", Content::id)),
          time_of_day_(rows.optional("time_of_day", Content::time_of_day)),
          duration_(rows.optional("duration", Content::seconds)),
          closed_(rows.optional("closed", Content::flag)) {
        for (const Unit unit :
             {Unit::travel_time, Unit::time_factor, Unit::speed_factor, Unit::speed_kmh, Unit::speed_mph}) {
            const Column column = rows.optional(
                column_name(unit), unit == Unit::travel_time ? Content::seconds : Content::number, true);
            if (!column) continue;
            if (value_ || pattern)
                throw Error(Fault::ambiguous_column, concat(query, " has more than one value column"),
                            concat("It has both \"", value_ ? value_.name : pattern.name, "\" and \"",
                                   column.name, "\"."),
                            "Select only one of them.");
            value_ = column;
            reader.set_unit(unit);
        }
        if (!value_ && !pattern && !closed_)
            throw Error(
                Fault::missing_column, concat(query, " has no value column"), rows.describe_columns(),
                concat("Name one with AS travel_time, time_factor, speed_factor, speed_kmh, speed_mph",
                       *pattern.name != '\0' ? ", pattern_id" : "", " or closed."));
        rows.report_unused();
    }

    TrafficRow row() const {
        TrafficRow row;
        row.dow = rows_.id(dow_);
        row.time_of_day = rows_.number(time_of_day_);
        row.duration = rows_.number(duration_);
        row.closed = rows_.flag(closed_).value_or(false);
        row.scalar_column = value_ && !value_.is_array;
        if (value_.is_array)
            row.array = rows_.array(value_);
        else
            row.value = rows_.number(value_);
        return row;
    }

  private:
    Cursor& rows_;
    Column dow_;
    Column time_of_day_;
    Column duration_;
    Column closed_;
    Column value_{"", Content::number};
};

void read_patterns(const InputQuery& query, NetworkReader& reader) {
    Meter::begin(Meter::Phase::reading_patterns);
    Cursor rows(query);
    const Column id = rows.required("pattern_id", Content::id);
    const TrafficColumns columns(rows, "patterns_sql", {"", Content::id}, reader);
    while (rows.next()) {
        const int64_t pattern = rows.key(id, "pattern");
        reader.add_pattern(pattern, columns.row());
    }
    rows.close();
}

[[noreturn]] void refuse_unused_patterns() {
    throw Error(Fault::invalid_value, "patterns_sql is given, but no edge can use it",
                "Only a column \"pattern_id\" of traffic_sql says which edge follows which pattern.",
                "Select edge_id and pattern_id in traffic_sql, or leave patterns_sql out.");
}

void read_traffic(const InputQuery& query, bool has_patterns, NetworkReader& reader) {
    Meter::begin(Meter::Phase::reading_traffic);
    Cursor rows(query);
    const Column id = rows.required("edge_id", Content::id);
    const Column reverse = rows.optional("reverse", Content::flag);
    const Column pattern = rows.optional("pattern_id", Content::id);
    const TrafficColumns columns(rows, "traffic_sql", pattern, reader);
    if (has_patterns && !pattern) refuse_unused_patterns();
    if (pattern && !has_patterns)
        throw Error(Fault::invalid_value,
                    "traffic_sql has a column \"pattern_id\", but patterns_sql is not given", {},
                    "Give patterns_sql, with pattern_id and one value column.");
    while (rows.next()) {
        const int64_t edge = rows.key(id, "edge");
        reader.add_traffic(edge, rows.flag(reverse), rows.id(pattern), columns.row());
    }
    rows.close();
}

void read_restrictions(const InputQuery& query, Restrictions& restrictions) {
    Meter::begin(Meter::Phase::reading_restrictions);
    Cursor rows(query);
    const Column path = rows.required("path", Content::id, true);
    const Column cost = rows.optional("cost", Content::seconds);
    const Column via = rows.optional("via", Content::id);
    rows.report_unused();
    while (rows.next()) {
        const Seconds penalty = rows.number(cost).value_or(never);
        if (!(penalty >= 0 && (penalty <= longest_road || penalty == never)))
            throw Error(Fault::invalid_value,
                        concat(rows.row_name(), " of restrictions_sql has an impossible cost"),
                        concat("Column \"cost\" is ", penalty, "."),
                        "Give the seconds of a penalty, or NULL to forbid the path.");
        restrictions.add(rows.ids(path), penalty, rows.id(via));
    }
    rows.close();
}

}  // namespace

Input read_input(const NetworkQueries& queries) {
    if (queries.patterns && !queries.traffic) refuse_unused_patterns();
    NetworkReader reader;
    read_edges(queries.edges, reader);
    if (queries.patterns) read_patterns(*queries.patterns, reader);
    if (queries.traffic) read_traffic(*queries.traffic, queries.patterns.has_value(), reader);
    if (queries.restrictions) read_restrictions(*queries.restrictions, reader.restrictions());
    return {reader.finish(), reader.median_cost(), reader.warnings()};
}

}  // namespace tch::pg
