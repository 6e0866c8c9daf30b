// The rows of stops_sql.
#pragma once

#include <optional>

#include "base/memory.h"
#include "pg/input/input_queries.h"
#include "ttf/time.h"

namespace tch::pg {

struct StopRow {
    int64_t id;
    std::optional<int64_t> node;
    std::optional<Vector<std::byte>> ewkb;
    std::optional<TimestampTz> opens;
    std::optional<TimestampTz> closes;
    Seconds service;

    bool operator==(const StopRow&) const = default;
};

// In the query's order, and identical rows once. They have `geom` if `with_points`, and else `node`.
Vector<StopRow> read_stops(const InputQuery& query, bool with_points);

}  // namespace tch::pg
