// The tch.* settings.
#pragma once

#include "base/memory.h"

namespace tch::pg {

void define_settings();

size_t max_shared_memory();
// How much of the room in /dev/shm hierarchies may take before some are evicted. By default they leave some
// to the server's parallel queries.
double share_of_dev_shm();
unsigned build_threads();
MemoryLimit build_memory_limit();
MemoryLimit query_memory_limit();

}  // namespace tch::pg
