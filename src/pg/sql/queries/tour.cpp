#include "pg/sql/queries/tour.h"

#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/results.h"
#include "pg/store/shared_state.h"
#include "pg/store/table.h"

namespace tch::pg {
namespace {

constexpr int end_argument = 3;

Vector<StopRow> stops_argument(FunctionCallInfo fcinfo, bool with_points) {
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const InputQueries inputs;
    const InputQuery query = inputs.prepare("stops_sql", text_argument(fcinfo, 1));
    Vector<StopRow> given;
    inputs.read([&] { given = read_stops(query, with_points); });
    inputs.close();
    return given;
}

StopRow stop_named(const Vector<StopRow>& given, const char* argument, int64_t id) {
    const auto found = std::ranges::find(given, id, &StopRow::id);
    if (found == given.end())
        throw Error(Fault::invalid_value, concat(argument, " ", id, " is not among the stops"),
                    concat("It must be the id of a row of stops_sql, which returns ",
                           counted(given.size(), "stop", "stops"), "."),
                    "Add a row for it, as with UNION ALL.");
    return *found;
}

}  // namespace

void question_window(const char* noun, int64_t id, Window window, const char* reference, const char* check) {
    const bool past = window.to < -day * ticks_per_second;
    if ((!past && window.from <= week * ticks_per_second) ||
        !first_warning_of_statement(Warning::distant_window))
        return;
    warn({concat(noun, " ", id, past ? " closes " : " opens ",
                 std::round(std::abs(past ? window.to : window.from) / ticks_per_second / day), " days ",
                 past ? "before " : "after ", reference),
          concat("Only the first such ", noun, " in a statement is reported."),
          concat("Check ", check,
                 ". Dates as text follow DateStyle, and a number counts seconds from 1970.")});
}

bool TourCall::lacks_argument(FunctionCallInfo fcinfo) {
    for (int i = 0; i < PG_NARGS(); ++i)
        if (i != end_argument && PG_ARGISNULL(i)) return true;
    return false;
}

TourCall::TourCall(FunctionCallInfo fcinfo, bool with_points)
    : departure(finite(PG_GETARG_TIMESTAMPTZ(4))), keep_order_(PG_GETARG_BOOL(5)) {
    Vector<StopRow> given = stops_argument(fcinfo, with_points);
    // So that the order of the rows does not matter.
    if (!keep_order_) std::ranges::sort(given, {}, &StopRow::id);
    const int64_t start_id = PG_GETARG_INT64(2);
    stops.has_end = !PG_ARGISNULL(end_argument);
    const int64_t end_id = stops.has_end ? PG_GETARG_INT64(end_argument) : start_id;
    rows.push_back(stop_named(given, "start_id", start_id));
    std::ranges::copy_if(given, std::back_inserter(rows),
                         [&](const StopRow& row) { return row.id != start_id && row.id != end_id; });
    if (stops.has_end) rows.push_back(stop_named(given, "end_id", end_id));
    const auto ticks = [&](std::optional<TimestampTz> time, Ticks otherwise) {
        return time ? static_cast<Ticks>(static_cast<long double>(*time) - departure) : otherwise;
    };
    for (const StopRow& row : rows)
        stops.all.push_back({{},
                             {},
                             ticks(row.opens, -never),
                             ticks(row.closes, never),
                             row.id == start_id ? 0 : std::round(row.service * ticks_per_second)});
    for (size_t i = 0; i < rows.size(); ++i)
        question_window("stop", rows[i].id, {stops[i].opens, stops[i].closes}, "the departure",
                        "the argument departure");
}

Vector<TourVisit> TourCall::run(Router& router) const {
    Vector<TourVisit> visits = tour(router, stops, departure, keep_order_);
    const auto missed = std::ranges::find(visits, never, &TourVisit::arrival);
    if (missed != visits.end() && first_warning_of_statement(Warning::missed_stop))
        warn({concat("stop ", rows[missed->stop].id, " cannot be reached"),
              concat("No route leads there, or on from there. The tour leaves out ",
                     counted(visits.end() - missed, "stop, which comes", "stops, which come"),
                     " last, without times.")});
    return visits;
}

TimestampTz TourCall::at(Ticks time) const {
    add_seconds(departure, time / ticks_per_second);  // throws if it is past the last timestamp
    return departure + static_cast<Microseconds>(time);
}

TimestampTz TourCall::leaves(const TourVisit& visit) const {
    return at(stops[visit.stop].leaves(visit.arrival));
}

void TourCall::add(Rows& out, const Image& image, size_t seq, const TourVisit& visit, Cell length,
                   Cell line) const {
    const TourStop& stop = stops[visit.stop];
    const int64 id = rows[visit.stop].id;
    const Cell none;
    if (visit.arrival == never)
        return out.add(static_cast<int32>(seq), id, none, none, none, none, none, none, none, none);
    out.add(static_cast<int32>(seq), id, at(visit.arrival), at(stop.service_start(visit.arrival)),
            leaves(visit), stop.late(visit.arrival) / ticks_per_second,
            visit.path.time_at(visit.path.searched), length, edges_cell(image, visit.path.roads), line);
}

// Not STRICT, since `end_id` may be NULL.
TCH_FUNCTION(tch_tour) {
    Rows rows(fcinfo);
    if (TourCall::lacks_argument(fcinfo)) return 0;
    TourCall tour(fcinfo, false);
    Hierarchy& hierarchy = open_latest_hierarchy(fcinfo);
    const Image& image = hierarchy.image;
    const MemoryLimit limit = query_memory_limit();
    for (size_t i = 0; i < tour.rows.size(); ++i) {
        const std::optional<int64_t> node = tour.rows[i].node;
        const Vertex junction = node ? hierarchy.vertex(*node).value_or(no_vertex) : no_vertex;
        tour.stops.all[i].origin = {seeds_at(image, junction, End::origin)};
        tour.stops.all[i].destination = {seeds_at(image, junction, End::destination)};
    }
    size_t seq = 0;
    for (const TourVisit& visit : tour.run(hierarchy.router))
        tour.add(rows, image, ++seq, visit, length_cell(visit.path.amounts(image)));
    return 0;
}

}  // namespace tch::pg
