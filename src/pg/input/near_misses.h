// Names that other tools, or a slip of the finger, give to the input queries' columns.
#pragma once

#include <optional>
#include <span>
#include <string>

namespace tch::pg {

// Its letters and digits, in lower case.
std::string simplified(std::string_view name);

struct NearMiss {
    std::string given;
    std::string detail;
    std::string hint;
};

// The one of these columns that most likely stands for a column that the query lacks.
std::optional<NearMiss> near_miss(std::string_view meant, std::span<const std::string> unused);

}  // namespace tch::pg
