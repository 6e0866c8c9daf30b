// A table's owner can write any bytes into it, and a crash restarts the whole cluster. So every offset,
// index, ordering and number that a query relies on is checked once, at load. An image that passes may
// still give wrong answers, but no query on it can leave it, loop or recurse without end.
#pragma once

#include "image/image.h"

namespace tch {

// Throws Error.
void validate(const Image& image);

}  // namespace tch
