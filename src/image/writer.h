// Arrays to the bytes of an image.
#pragma once

#include "image/layout.h"

namespace tch {

using Bytes = Vector<std::byte>;

// Frees each array as it goes.
Bytes write_image(WrittenSections sections, const Summary& summary);

// Replaces the summary, and sets the checksum.
void seal(Bytes& image, const Summary& summary);

}  // namespace tch
