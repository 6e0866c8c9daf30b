// xxHash, compiled in, so that the extension needs no library at run time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

namespace tch {

struct Digest {
    uint64_t low = 0;
    uint64_t high = 0;
    bool operator==(const Digest&) const = default;
};

// Hashes `bytes` on top of `before`, so that calls chain.
Digest digest_bytes(std::span<const std::byte> bytes, Digest before = {});

// For arrays of types without padding.
template <class Range>
Digest digest(const Range& values, Digest before = {}) {
    return digest_bytes(std::as_bytes(std::span(values)), before);
}

}  // namespace tch

template <>
struct std::hash<tch::Digest> {
    size_t operator()(const tch::Digest& digest) const noexcept { return digest.low; }
};
