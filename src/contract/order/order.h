// The node order, by nested dissection. It depends on how the roads connect and on nothing else:
// not on costs, traffic, the order of the input or the number of threads.
#pragma once

#include "contract/order/graph.h"

namespace tch {

// The vertices from least to most important.
Vector<Vertex> dissection_order(const Graph& graph, unsigned threads);

[[noreturn]] void throw_no_small_separators();

}  // namespace tch
