// Kinds of row that several functions return.
#pragma once

#include "pg/server/clock.h"
#include "pg/server/rows.h"
#include "profile/profile_rows.h"
#include "query/router.h"

namespace tch::pg {

inline void add_profile(Rows& rows, std::span<const ProfileRow> profile) {
    for (const ProfileRow row : profile) {
        const Seconds time = elapsed(0, row.travel_time);
        rows.add(row.departure, time == never ? Cell() : time,
                 time == never ? Cell() : add_seconds(row.departure, time));
    }
}

// A cell of a matrix. Without a route, only a departure that was asked for is known.
inline void add_cell(Rows& rows, Cell from, Cell to, const std::optional<TripTimes>& trip, TimestampTz time,
                     bool arrive_by) {
    if (trip)
        rows.add(from, to, trip->travel_time, trip->departure,
                 add_seconds(trip->departure, trip->travel_time));
    else
        rows.add(from, to, Cell(), arrive_by ? Cell() : Cell(time), Cell());
}

}  // namespace tch::pg
