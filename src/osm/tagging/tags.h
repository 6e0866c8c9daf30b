// An object's tags, and the numbers in them. No value means that the text is not readable as one.
#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace tch::osm {

struct Tags {
    // Empty if it is absent.
    std::string_view operator[](std::string_view key) const {
        for (const auto& [own, value] : pairs)
            if (own == key) return value;
        return {};
    }

    std::vector<std::pair<std::string_view, std::string_view>> pairs;
};

std::string_view trimmed(std::string_view text);
// At each separator outside brackets. The parts are trimmed, and empty ones left out.
std::vector<std::string_view> split(std::string_view text, std::string_view separator);

std::optional<double> kmh_in(std::string_view text);
// Of several, as in 3.5;4, the lowest.
std::optional<double> metres_in(std::string_view text);
std::optional<double> tonnes_in(std::string_view text);
// Minutes, HH:MM, HH:MM:SS or ISO 8601.
std::optional<double> seconds_in(std::string_view text);

}  // namespace tch::osm
