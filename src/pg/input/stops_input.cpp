#include "pg/input/stops_input.h"

#include "pg/input/cursor.h"
#include "tour/tour.h"

namespace tch::pg {

Vector<StopRow> read_stops(const InputQuery& query, bool with_points) {
    Cursor rows(query);
    const Column& id = rows.required("id", Content::id);
    const Column& place =
        with_points ? rows.required("geom", Content::geometry) : rows.required("node", Content::id);
    const Column& opens = rows.optional("opens", Content::timestamp);
    const Column& closes = rows.optional("closes", Content::timestamp);
    const Column& service = rows.optional("service", Content::seconds);
    Vector<StopRow> stops;
    HashMap<int64_t, size_t> positions;
    while (rows.next()) {
        StopRow stop{rows.key(id, "stop"),
                     {},
                     {},
                     rows.timestamp(opens),
                     rows.timestamp(closes),
                     rows.number(service).value_or(0)};
        if (!(stop.service >= 0 && stop.service <= longest_road))
            rows.reject(service, {"an impossible service time", concat(stop.service, " seconds"),
                                  "Give zero or more, or NULL."});
        if (!with_points)
            stop.node = rows.id(place);
        else if (const std::optional<std::span<const std::byte>> bytes = rows.ewkb(place))
            stop.ewkb.emplace(bytes->begin(), bytes->end());
        const auto [at, fresh] = positions.try_emplace(stop.id, stops.size());
        if (fresh)
            stops.push_back(std::move(stop));
        else if (stop != stops[at->second])
            throw Error(Fault::duplicate, concat("stop ", stop.id, " appears more than once"),
                        "Column \"id\" of stops_sql must be unique, and its rows differ.",
                        "Give each visit an id of its own. Several may share a place.");
        if (stops.size() > most_tour_stops)
            throw Error(Fault::limit, "stops_sql returns too many rows",
                        concat("The limit is ", most_tour_stops, " stops."),
                        "Split them over several tours.");
    }
    rows.close();
    return stops;
}

}  // namespace tch::pg
