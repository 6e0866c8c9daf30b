// What this process may use of the machine, a container's limits included.
#pragma once

#include <cstddef>

namespace tch {

size_t usable_memory();
unsigned usable_cores();

}  // namespace tch
