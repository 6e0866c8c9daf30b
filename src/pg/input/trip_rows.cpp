#include "pg/input/trip_rows.h"

#include "pg/input/cursor.h"
#include "pg/server/clock.h"

namespace tch::pg {

TripRows read_trip_rows(const InputQuery& query, bool with_points) {
    constexpr size_t most_point_bytes = size_t{1} << 31U;
    Cursor rows(query);
    const Content content = with_points ? Content::geometry : Content::id;
    const std::array ends{&rows.required(with_points ? "origin" : "source", content),
                          &rows.required(with_points ? "destination" : "target", content)};
    const Column& departure = rows.required("departure", Content::timestamp);
    const Column& weight = rows.optional("weight", Content::number);
    TripRows trips;
    while (rows.next()) {
        TripRows::Row row{{}, {}, rows.number(weight).value_or(1)};
        if (!std::isfinite(row.weight))
            rows.reject(weight,
                        {"an impossible weight", concat(row.weight), "Give a finite number, or NULL for 1."});
        if (const std::optional<Seconds> time = rows.number(departure); time && std::isfinite(*time))
            row.departure = from_unix_seconds(*time);
        for (size_t i = 0; i < ends.size(); ++i) {
            if (!with_points) {
                row.nodes.at(i) = rows.id(*ends.at(i));
                continue;
            }
            if (const std::optional<std::span<const std::byte>> bytes = rows.ewkb(*ends.at(i)))
                trips.points.items.insert(trips.points.items.end(), bytes->begin(), bytes->end());
            if (trips.points.items.size() > most_point_bytes)
                throw Error(Fault::limit, "trips_sql returns too many rows", "Their points may take 2 GB.",
                            "Split them over several calls, and add the results up.");
            trips.points.close_list();
        }
        trips.rows.push_back(row);
    }
    rows.close();
    return trips;
}

}  // namespace tch::pg
