// A second hierarchy over an image's vertices and roads, contracted with live speeds and incidents in it.
// It is a cache: queries are quick where one holds the traffic as it is, and give the same answers without.
#pragma once

#include <cstring>

#include "image/image.h"
#include "traffic/wall_clock.h"

namespace tch {

// The traffic that one holds. Its bytes end with this.
struct OverlayScope {
    // A timed one holds all of it within `known`, in seconds from `zero`, for trips that keep
    // the clock of `zero`.
    Window known{-never, never};
    Timestamp zero = 0;
    // A lasting one holds the incidents of every spell with this state, and no live speeds.
    uint64_t state = 0;

    bool lasting() const { return state != 0; }
};

struct Overlay {
    // Both must outlive it.
    Overlay(const Image& base, std::span<const std::byte> bytes)
        : scope(scope_in(bytes)), image(base, bytes, scope.known) {}

    static OverlayScope scope_in(std::span<const std::byte> bytes) {
        OverlayScope found;
        std::memcpy(&found, bytes.last(sizeof found).data(), sizeof found);
        return found;
    }

    OverlayScope scope;
    Image image;
};

}  // namespace tch
