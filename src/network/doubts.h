// Input that is allowed, but more likely a mistake. Each doubt is a warning that names the likely cause.
#pragma once

#include "network/edges.h"

namespace tch {

// Of the costs, and of length_m against them. Returns the median cost.
Seconds question_costs(const Edges& edges, std::vector<Report>& warnings);

// Of length_m against the lines, which are in the order of the edges.
void question_lengths(const Edges& edges, const Lines& lines, std::vector<Report>& warnings);

// Of a network that falls apart. Its lines may be absent, and no restrictions are applied yet.
void question_connectivity(const Network& network, const Edges& edges, const Lines& lines,
                           std::vector<Report>& warnings);

}  // namespace tch
