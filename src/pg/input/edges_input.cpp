#include "pg/input/edges_input.h"

#include <map>

#include "base/meter.h"
#include "image/amounts.h"
#include "image/line_layout.h"
#include "pg/input/cursor.h"
#include "pg/server/guard.h"
#include "pg/server/spatial.h"
#include "pg/server/zones.h"

namespace tch::pg {
namespace {

class LineColumn {
  public:
    explicit LineColumn(Cursor& rows) : rows_(rows), column_(rows.optional("geom", Content::geometry)) {}

    void read(int64_t edge_id, NetworkReader& reader) {
        if (!column_) return;
        const char* const hint = "Filter the row out, or draw a straight line with ST_MakeLine.";
        const std::optional<std::span<const std::byte>> bytes = rows_.ewkb(column_);
        if (!bytes) rows_.refuse_null(column_, hint);
        read_ewkb(*bytes, line_);
        const auto refuse = [&](const char* problem, const std::string& detail, const char* remedy) {
            throw Error(Fault::invalid_value, concat("edge ", edge_id, " has ", problem),
                        concat("Column \"geom\" of edges_sql ", detail, "."), remedy);
        };
        if (line_.kind != Geometry::Kind::line)
            refuse("a geometry that is not one line", "must be a LineString or a MultiLineString",
                   concat("Select ST_CollectionExtract(ST_CurveToLine(", column_.sql,
                          "::geometry), 2) AS geom. Filter out rows that are points or areas.")
                       .c_str());
        if (line_.points.size() < 2) refuse("an empty line", "must have two points or more", hint);
        if (!srid_) srid_ = line_.srid;
        if (line_.srid != *srid_)
            refuse("another SRID than the edges before it", concat("has both ", *srid_, " and ", line_.srid),
                   srid_ == 0 || line_.srid == 0 ? "Give all lines one SRID with ST_SetSRID."
                                                 : "Give all lines one SRID with ST_Transform.");
        reader.add_line(edge_id, line_);
    }

    // Call after the last row.
    ToDegrees conversion() const {
        constexpr int32_t wgs84 = 4326;
        if (srid_ == 0)
            notice({"geom has no SRID, so its coordinates are taken as metres",
                    {},
                    "For longitude and latitude, select ST_SetSRID(geom, 4326)."});
        if (srid_.value_or(0) == 0) return {};
        return
            [transformer = Transformer::create(CurrentMemoryContext), srid = *srid_](std::span<XY> places) {
                return transformer->knows(srid) && transformer->transform(places, srid, wgs84);
            };
    }

  private:
    Cursor& rows_;
    const Column& column_;
    Geometry line_;
    std::optional<int32_t> srid_;
};

class ZoneColumn {
  public:
    ZoneColumn(Cursor& rows, const std::string& own_zone)
        : rows_(rows), column_(rows.lenient("traffic_zone", Content::name)), own_zone_(own_zone) {}

    // As Edge::clock_shift.
    int32_t shift() {
        const std::optional<std::string_view> given = rows_.name(column_);
        if (!given) return 0;
        if (const auto known = shifts_.find(*given); known != shifts_.end()) return known->second;
        const std::string name(*given);
        if (const std::optional<Report> flaw = zones_.flaw_in(name)) {
            rows_.reject(column_, {"an unknown traffic_zone", name, flaw->hint});
            return 0;
        }
        const Zones::Lead lead = Zones::lead(own_zone_, name);
        if (lead.other_days > 0)
            warn({concat("traffic_zone \"", name, "\" does not keep step with time zone \"", own_zone_, "\""),
                  concat("Its traffic is taken to be ", std::abs(lead.seconds) / 60, " minutes ",
                         lead.seconds < 0 ? "ahead" : "behind", ", which is wrong on ", lead.other_days,
                         " days of the coming year. The first such edge is ", rows_.row_name(), "."),
                  "Where those days matter, build a hierarchy for each zone."});
        return shifts_[name] = lead.seconds;
    }

  private:
    Cursor& rows_;
    const Column& column_;
    const std::string& own_zone_;
    Zones zones_;
    std::map<std::string, int32_t, std::less<>> shifts_;
};

class ExtraColumns {
  public:
    explicit ExtraColumns(Cursor& rows)
        : rows_(rows),
          forward_(rows.lenient("extra_cost", Content::number)),
          reverse_(rows.lenient("reverse_extra_cost", Content::number)) {}

    void read(Edge& edge) {
        const std::optional<double> forward = usable(forward_, edge.runs(false));
        edge.extra_costs = {forward.value_or(0),
                            usable(reverse_, edge.runs(true)).value_or(forward.value_or(0))};
    }

  private:
    // A direction that does not exist may have any value.
    std::optional<double> usable(const Column& column, bool runs) {
        const std::optional<double> given = rows_.number(column);
        if (!given || (*given >= 0 && *given <= Amounts::most)) return given;
        if (runs)
            rows_.reject(column, {concat("an impossible ", column.name), concat(*given),
                                  concat("Give a number from 0 to ", Amounts::most, ", or NULL.")});
        return std::nullopt;
    }

    Cursor& rows_;
    const Column& forward_;
    const Column& reverse_;
};

float read_snap_factor(Cursor& rows, const Column& column) {
    const double factor = rows.number(column).value_or(1);
    if (factor >= 1 && factor != never)
        return static_cast<float>(std::min<double>(factor, largest_snap_factor));
    rows.reject(column,
                {"an impossible snap_factor", concat(factor),
                 "Give a number of 1 or more, or NULL. To keep points off an edge, give snappable = false."});
    return 1;
}

}  // namespace

void read_edges(const InputQuery& query, const std::string& time_zone, NetworkReader& reader) {
    Meter::begin(Meter::Phase::reading_edges);
    Cursor rows(query);
    const Column& id = rows.required("id", Content::id);
    const Column& source = rows.required("source", Content::id);
    const Column& target = rows.required("target", Content::id);
    const Column& cost = rows.required("cost", Content::seconds);
    const Column& reverse_cost = rows.optional("reverse_cost", Content::seconds);
    const Column& length = rows.optional("length_m", Content::number);
    const Column& snappable = rows.lenient("snappable", Content::flag);
    const Column& snap_factor = rows.lenient("snap_factor", Content::number);
    const Column& no_through = rows.lenient("no_through", Content::flag);
    const Column& reverse_no_through = rows.lenient("reverse_no_through", Content::flag);
    ExtraColumns extras(rows);
    ZoneColumn zones(rows, time_zone);
    LineColumn lines(rows);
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
        edge.snappable = rows.flag(snappable).value_or(true);
        edge.snap_factor = read_snap_factor(rows, snap_factor);
        edge.no_through[0] = rows.flag(no_through).value_or(false);
        edge.no_through[1] = rows.flag(reverse_no_through).value_or(edge.no_through[0]);
        edge.clock_shift = zones.shift();
        extras.read(edge);
        reader.add_edge(edge);
        lines.read(edge.id, reader);
    }
    rows.close();
    reader.end_edges(lines.conversion());
}

}  // namespace tch::pg
