#include "ttf/bounds/bounds.h"

namespace tch {

size_t Bounds::check(std::span<const uint32_t> words) {
    if (words.size() < header_words) return 0;
    const Bounds bounds(words.data(), day);
    size_t length = header_words + (bounds.header_.shape >> count_shift);
    if ((bounds.header_.shape & own_upper_flag) != 0) {
        if (length >= words.size()) return 0;
        length += size_t{1} + words[length];
    }
    return length <= words.size() && bounds[Side::lower].sound() && bounds[Side::upper].sound() ? length : 0;
}

}  // namespace tch
