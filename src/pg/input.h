// The query texts of tch_build, to a network.
#pragma once

#include <optional>
#include <string>

#include "network/network.h"

namespace tch::pg {

struct InputTexts {
    std::string edges;
    std::optional<std::string> traffic;
    std::optional<std::string> patterns;
    std::optional<std::string> restrictions;
};

struct Input {
    Network network;
    Seconds median_cost;
};

// Gives the user the notices and warnings that arise.
Input read_input(const InputTexts& texts);

}  // namespace tch::pg
