// An image's skeleton, with the arcs that its build dropped.
#pragma once

#include "contract/order/skeleton.h"
#include "image/image.h"

namespace tch {

// Its ranks are the image's vertices.
Skeleton skeleton_of(const Image& image);

}  // namespace tch
