// What this process may use of the machine, the limits of its control groups included.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace tch {

// Infinite where there is none.
struct GroupLimits {
    double memory;  // bytes
    double cores;
};

// The tightest of this process's control groups and of those around them, in version 1 or 2.
// /proc and /sys are looked for under `root`.
GroupLimits group_limits(const std::string& root = "");

size_t usable_memory();
unsigned usable_cores();

struct Space {
    size_t total;
    size_t free;
};

// Of the file system that holds a path. No value if there is none, or it has no limit.
std::optional<Space> space_at(const char* path);

}  // namespace tch
