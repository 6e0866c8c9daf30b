// The edges' lines in their stored form: whole coordinates on a decimal grid, and a packed R-tree.
#pragma once

#include "image/layout.h"
#include "network/network.h"

namespace tch {

// Does nothing for a network without geometry.
void add_lines(const Network& network, WrittenSections& out);
// Once the roads have been indexed too.
void point_lines_to_roads(WrittenSections& out);

}  // namespace tch
