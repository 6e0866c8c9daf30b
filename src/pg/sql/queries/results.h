// Kinds of row that several functions return.
#pragma once

#include "pg/server/clock.h"
#include "pg/server/rows.h"
#include "profile/profile_rows.h"
#include "query/route_changes.h"

namespace tch::pg {

inline void add_profile(Rows& rows, std::span<const ProfileRow> profile) {
    for (const ProfileRow row : profile) {
        const Seconds time = elapsed(0, row.travel_time);
        rows.add(row.departure, time == never ? Cell() : time,
                 time == never ? Cell() : add_seconds(row.departure, time));
    }
}

// When one of the routes is best.
inline Cell during_cell(std::span<const RouteChange> routes, size_t i, std::span<const ClockSpan> window) {
    const bool last = i + 1 == routes.size();
    return call([&] {
        RangeBound from{TimestampTzGetDatum(routes[i].from), false, true, true};
        RangeBound to{TimestampTzGetDatum(last ? window.back().last : routes[i + 1].from), false, last,
                      false};
        return static_cast<const void*>(range_of(TSTZRANGEOID, &from, &to));
    });
}

inline Cell length_cell(Amounts amounts) {
    return std::isnan(amounts.length) ? Cell() : Cell(amounts.metres());
}

// A cell of a matrix, with or without the last two columns. Without a route, only a departure that was asked
// for is known.
inline void add_cell(Rows& rows, Cell from, Cell to, const std::optional<TripTimes>& trip, TimestampTz time,
                     bool arrive_by) {
    if (trip)
        rows.add(from, to, trip->travel_time, trip->departure,
                 add_seconds(trip->departure, trip->travel_time), length_cell(trip->amounts),
                 trip->amounts.extra_cost());
    else
        rows.add(from, to, Cell(), arrive_by ? Cell() : Cell(time), Cell(), Cell(), Cell());
}

}  // namespace tch::pg
