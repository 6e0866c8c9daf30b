// tch_set_incidents, tch_suppose and tch_incidents.
#include "base/tally.h"
#include "image/side_row.h"
#include "pg/input/cursor.h"
#include "pg/server/suppositions.h"
#include "pg/store/hierarchy.h"
#include "pg/store/setter.h"

namespace tch::pg {
namespace {

// Bits of Incident::as_given.
constexpr uint32_t has_range = 1;
constexpr uint32_t excludes_start = 2;
constexpr uint32_t includes_end = 4;

void read_range(const TimeRange& range, Incident& incident) {
    incident.as_given = has_range;
    if (range.empty) incident.from = incident.until = 0;
    if (!range.empty && !range.from.infinite) {
        incident.from = DatumGetTimestampTz(range.from.val);
        if (!range.from.inclusive && !TIMESTAMP_NOT_FINITE(incident.from))
            incident.as_given |= excludes_start;
    }
    if (!range.empty && !range.to.infinite) {
        incident.until = DatumGetTimestampTz(range.to.val);
        if (range.to.inclusive && !TIMESTAMP_NOT_FINITE(incident.until)) incident.as_given |= includes_end;
    }
    incident.from += (incident.as_given & excludes_start) != 0 ? 1 : 0;
    incident.until += (incident.as_given & includes_end) != 0 ? 1 : 0;
}

Cell range_cell(const Incident& incident) {
    if ((incident.as_given & has_range) == 0) return {};
    const auto bound = [](Timestamp time, bool shifted, bool lower) {
        const bool open = TIMESTAMP_NOT_FINITE(time);
        return RangeBound{TimestampTzGetDatum(time - (shifted && !open ? 1 : 0)), open,
                          shifted != lower && !open, lower};
    };
    // An empty range is one that ends where it starts.
    const bool empty = incident.until <= incident.from;
    RangeBound from =
        bound(empty ? 0 : incident.from, !empty && (incident.as_given & excludes_start) != 0, true);
    RangeBound to =
        bound(empty ? 0 : incident.until, !empty && (incident.as_given & includes_end) != 0, false);
    return call([&] { return static_cast<const void*>(range_of(TSTZRANGEOID, &from, &to)); });
}

Vector<Incident> read_incidents(const InputQuery& query) {
    Cursor rows(query);
    const Column& id = rows.required("edge_id", Content::id);
    const Column& reverse = rows.optional("reverse", Content::flag);
    const Column& during = rows.optional("during", Content::time_range);
    const Column& speed_factor = rows.optional("speed_factor", Content::number);
    const Column& closed = rows.optional("closed", Content::flag);
    Vector<Incident> incidents;
    Tally blank;
    while (rows.next()) {
        Incident incident{
            rows.key(id, "edge"), Incident::always_before, Incident::always_after, 0, Incident::both, 0};
        if (!speed_factor && !closed)
            throw Error(Fault::missing_column, "incidents_sql has no column \"speed_factor\" or \"closed\"",
                        rows.columns().describe(), "To close the edges, select true AS closed.");
        if (!rows.number(speed_factor) && !rows.flag(closed)) blank.add(incident.edge_id);
        const double factor = rows.number(speed_factor).value_or(1);
        const bool closes = rows.flag(closed).value_or(false);
        if (!((factor > 0 || (factor == 0 && closes)) && factor <= 1))
            throw Error(Fault::invalid_value, concat(rows.row_name(), " has an impossible speed_factor"),
                        concat("Column \"speed_factor\" of incidents_sql is ", factor,
                               ", and must be above 0 and at most 1."),
                        "Divide a percentage by 100.0, and give closed = true for a standstill.");
        incident.factor = closes ? 0 : factor;
        if (const std::optional<bool> back = rows.flag(reverse))
            incident.directions = *back ? Incident::backward : Incident::forward;
        if (const std::optional<TimeRange> range = rows.range(during)) read_range(*range, incident);
        if (incidents.size() == Incident::most)
            throw Error(Fault::limit, "incidents_sql returns too many rows",
                        concat("The limit is ", Incident::most, "."));
        incidents.push_back(incident);
    }
    rows.close();
    if (blank.count > 0)
        warn({concat("no speed_factor or closed in ", counted(blank.count, "row", "rows"),
                     " of incidents_sql"),
              concat("Such a row slows no vehicle. The first is edge ", blank.first, ".")});
    return incidents;
}

void drop_unknown(const Image& image, Vector<Incident>& incidents) {
    Tally skipped;
    std::erase_if(incidents, [&](const Incident& incident) {
        checkpoint();
        const auto has = [&](Incident::Directions direction) {
            return (incident.directions & direction) != 0 &&
                   !image.roads_of(incident.edge_id, direction == Incident::backward).empty();
        };
        const bool unknown = !has(Incident::forward) && !has(Incident::backward);
        if (unknown) skipped.add(incident.edge_id);
        return unknown;
    });
    if (skipped.count > 0)
        warn({concat("skipped ", counted(skipped.count, "row", "rows"), " of incidents_sql"),
              concat("Such a row names an edge or a direction that the hierarchy does not have. The first is "
                     "edge ",
                     skipped.first, ".")});
}

}  // namespace

TCH_FUNCTION(tch_set_incidents) {
    Setter setter(fcinfo, Part::incidents, "incidents_sql");
    Vector<Incident> incidents = setter.read(read_incidents);
    drop_unknown(open_latest_image(fcinfo), incidents);
    setter.write(row_of<Incident>(incidents));
    PG_RETURN_INT64(static_cast<int64>(incidents.size()));
}

TCH_FUNCTION(tch_suppose) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        throw Error(Fault::null_value, "the arguments of tch_suppose cannot be NULL");
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const InputQueries inputs;
    const InputQuery query = inputs.prepare("incidents_sql", text_argument(fcinfo, 1));
    Vector<Incident> incidents;
    inputs.read([&] { incidents = read_incidents(query); });
    inputs.close();
    drop_unknown(open_latest_image(fcinfo), incidents);
    if (!incidents.empty()) suppose(table.oid(), std::as_bytes(std::span(incidents)));
    PG_RETURN_INT64(static_cast<int64>(incidents.size()));
}

TCH_FUNCTION(tch_incidents) {
    Rows rows(fcinfo);
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    for (const Incident& incident : incidents_in_row(table.read_row(GetActiveSnapshot(), Part::incidents)))
        rows.add(
            incident.edge_id,
            incident.directions == Incident::both ? Cell() : Cell(incident.directions == Incident::backward),
            range_cell(incident), incident.factor == 0 ? Cell() : Cell(incident.factor),
            incident.factor == 0);
    return 0;
}

}  // namespace tch::pg
