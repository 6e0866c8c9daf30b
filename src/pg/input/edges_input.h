// The rows of edges_sql.
#pragma once

#include "network/reader.h"
#include "pg/input/input_queries.h"

namespace tch::pg {

// Within InputQueries::read. `time_zone` is the hierarchy's.
void read_edges(const InputQuery& query, const std::string& time_zone, NetworkReader& reader);

}  // namespace tch::pg
