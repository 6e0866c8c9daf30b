// A maneuver as an English sentence.
#pragma once

#include "directions/maneuvers.h"

namespace tch {

// `stop` is the number of the point at which an arrival is, if that is not the last.
std::string instruction_for(const Maneuver& step, std::optional<size_t> stop);

}  // namespace tch
