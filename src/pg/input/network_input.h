// The query texts of tch_build, to a network.
#pragma once

#include <optional>
#include <vector>

#include "base/error.h"
#include "network/network.h"
#include "pg/input/input_queries.h"

namespace tch::pg {

struct NetworkQueries {
    InputQuery edges;
    std::optional<InputQuery> traffic;
    std::optional<InputQuery> patterns;
    std::optional<InputQuery> restrictions;
    // With these, the traffic and its patterns give only closures and roads for visitors.
    std::optional<InputQuery> speeds;
    std::optional<InputQuery> speeds_patterns;
};

struct Input {
    Network network;
    Seconds median_cost = 0;
    std::vector<Report> warnings;
};

// Within InputQueries::read.
Input read_input(const NetworkQueries& queries, const std::string& time_zone);

}  // namespace tch::pg
