// The rows of tch_flows' trips_sql.
#pragma once

#include <optional>

#include "base/containers/lists.h"
#include "pg/input/input_queries.h"

namespace tch::pg {

struct TripRows {
    struct Row {
        std::array<std::optional<int64_t>, 2> nodes;
        std::optional<TimestampTz> departure;
        double weight;
    };

    Vector<Row> rows;
    Lists<std::byte> points;  // two for each row, as EWKB, and empty for NULL
};

// They have points if `with_points`, and else nodes.
TripRows read_trip_rows(const InputQuery& query, bool with_points);

}  // namespace tch::pg
