// Checks that a valid image is also right, which loading does not.
#pragma once

#include "image/image.h"

namespace tch {

// Throws unless every arc unpacks to a chain of roads between its own ends and, in an exact hierarchy,
// `samples` random trips take as long as Dijkstra says.
void verify(const Image& image, size_t samples, uint64_t seed);

}  // namespace tch
