// The tch.* settings.
#pragma once

#include "base/memory.h"

namespace tch::pg {

// The settings that bound a build, as they were given. A background worker takes over those of who asked for
// it.
struct BuildSettings {
    int shared_kilobytes;
    int build_kilobytes;
    int threads;
};
BuildSettings build_settings();
void adopt(BuildSettings settings);

bool auto_load();
size_t build_memory();
size_t query_memory();

void define_settings();

size_t max_shared_memory();
// How much of the room in /dev/shm hierarchies may take before some are evicted. By default they leave some
// to the server's parallel queries.
double share_of_dev_shm();
unsigned build_threads();
unsigned query_threads();
MemoryLimit build_memory_limit();
MemoryLimit query_memory_limit();

}  // namespace tch::pg
