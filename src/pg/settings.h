// The tch.* settings.
#pragma once

#include "base/memory.h"

namespace tch::pg {

void define_settings();

size_t max_shared_memory();
unsigned build_threads();
MemoryLimit build_memory_limit();
MemoryLimit query_memory_limit();

}  // namespace tch::pg
