#include "base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <array>

namespace tch {

Digest digest_bytes(std::span<const std::byte> bytes, Digest before) {
    if (bytes.empty()) return before;
    const XXH128_hash_t own = XXH3_128bits_withSeed(bytes.data(), bytes.size(), before.low);
    const std::array<uint64_t, 4> both{before.low, before.high, own.low64, own.high64};
    const XXH128_hash_t chained = XXH3_128bits(both.data(), sizeof both);
    return {chained.low64, chained.high64};
}

}  // namespace tch
