// What the queries that choose share with their twins for points: the arguments after the two places.
#pragma once

#include "pg/server/rows.h"
#include "pg/store/hierarchy.h"
#include "query/nearest.h"
#include "query/routes/alternatives.h"

namespace tch::pg {

// Of tch_cheapest. Warns if the hierarchy cannot have extra costs.
double price_argument(FunctionCallInfo fcinfo, const Image& image);
AlternativesRequest alternatives_arguments(FunctionCallInfo fcinfo);
// Of tch_nearest.
size_t count_argument(FunctionCallInfo fcinfo);

void add_nearest(Rows& rows, std::span<const Near> found, TimestampTz departure);

}  // namespace tch::pg
