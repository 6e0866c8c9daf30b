// What must hold unless the engine has a bug.
#pragma once

#include <string_view>

namespace tch {

// An internal error. Validation does not prove an image right, so an edited one can end here too.
[[noreturn]] void throw_internal(std::string_view what);

#ifdef TCH_ASSERTIONS
constexpr bool asserting = true;
#else
constexpr bool asserting = false;
#endif

}  // namespace tch

// Checked in test builds only, so it may cost what it likes.
#define TCH_ASSERT(condition) \
    (!::tch::asserting || (condition) ? void() : ::tch::throw_internal("assertion failed: " #condition))
