// The undirected graph that the node order and the shortcuts' structure are worked out on.
#pragma once

#include "base/containers/lists.h"
#include "base/hash.h"
#include "network/network.h"

namespace tch {

// Each vertex's neighbours, ascending, without itself and without repeats.
using Graph = Lists<Vertex>;

// Orders each list and removes its repeats.
void tidy(Graph& graph);

Graph undirected_graph(const Network& network);

// Equal for two networks whose roads connect the same vertices.
Digest topology_of(const Network& network, const Graph& graph);

}  // namespace tch
