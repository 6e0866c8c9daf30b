// The parts of an image that find vertices and roads by their ids and their neighbours.
#pragma once

#include "contract/order/skeleton.h"
#include "image/layout.h"

namespace tch {

// `seed` is the one that first_slot() will be given.
void index_vertices(const Network& network, const Skeleton& skeleton, uint64_t seed, WrittenSections& out);

// `placed` holds the network's number for each road of the image.
void index_roads(const Network& network, const Skeleton& skeleton, const Vector<uint32_t>& placed,
                 WrittenSections& out);

}  // namespace tch
