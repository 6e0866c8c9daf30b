// The one exception that the core throws, shaped like a PostgreSQL error report.
#pragma once

#include <array>
#include <charconv>
#include <exception>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace tch {

// src/pg/server/guard.cpp gives each its SQLSTATE.
enum class Fault {
    invalid_value,
    null_value,
    duplicate,
    wrong_type,
    missing_column,
    ambiguous_column,
    not_a_hierarchy,
    not_visible,
    already_exists,
    concurrent_change,
    out_of_range,
    bad_timestamp,
    limit,
    budget,
    corrupt,
    unsupported,
    internal,
};

// `message` is short and lower-case; `detail` and `hint` are full sentences, or empty.
struct Report {
    std::string message;
    std::string detail = {};
    std::string hint = {};
};

struct Error : std::exception {
    Error(Fault kind, std::string message, std::string detail = {}, std::string hint = {})
        : fault(kind), report{std::move(message), std::move(detail), std::move(hint)} {}
    const char* what() const noexcept override { return report.message.c_str(); }

    Fault fault;
    Report report;
};

template <class Part>
void append_text(std::string& out, const Part& part) {
    if constexpr (std::is_floating_point_v<Part>) {
        std::array<char, 32> digits{};
        out.append(digits.data(),
                   std::to_chars(digits.begin(), digits.end(), part, std::chars_format::general, 6).ptr);
    } else if constexpr (std::is_integral_v<Part>) {
        out += std::to_string(part);
    } else {
        out += std::string_view(part);
    }
}

// Joins strings and numbers.
template <class... Parts>
std::string concat(const Parts&... parts) {
    std::string out;
    (append_text(out, parts), ...);
    return out;
}

// "1 edge", "2 edges".
inline std::string counted(size_t count, std::string_view one, std::string_view many) {
    return concat(count, " ", count == 1 ? one : many);
}

}  // namespace tch
