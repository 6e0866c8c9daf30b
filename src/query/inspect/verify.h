// Checks that a valid image is also right, which loading does not.
#pragma once

#include "query/router.h"

namespace tch {

// Throws unless every arc unpacks to a chain of roads between its own ends and, in an exact hierarchy,
// `samples` random trips take as long as Dijkstra says.
void verify(const Image& image, size_t samples, uint64_t seed);

// The same for the router's overlays. Dijkstra drives under `given`, which should be read afresh. Half of the
// trips start beside a road that those change, and most leave on or before an instant at which they change.
void verify_overlays(Router& router, const Conditions& given, Timestamp now, size_t samples, uint64_t seed);

}  // namespace tch
