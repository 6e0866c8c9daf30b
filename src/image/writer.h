// Arrays to the bytes of an image.
#pragma once

#include "image/layout.h"

namespace tch {

// Leaves new bytes as they are, so that whichever thread fills a page is also the first to touch it.
template <class T>
struct Unfilled : Counted<T> {
    void construct(T* /*place*/) {}
    void construct(T* place, T value) { *place = value; }
};

using Bytes = std::vector<std::byte, Unfilled<std::byte>>;

// Frees each array as it goes. `trailer` follows the last.
Bytes write_image(WrittenSections sections, const Summary& summary, unsigned threads,
                  std::span<const std::byte> trailer = {});

// Replaces the summary, and sets the checksum.
void seal(Bytes& image, const Summary& summary);

}  // namespace tch
