#include "osm/tagging/tags.h"

#include <charconv>
#include <cstring>
#include <span>
#include <string>

#include "osm/tagging/rules.h"

namespace tch::osm {
namespace {

// Takes a number of zero or more off the front. A comma may stand for the point, unless it groups thousands.
std::optional<double> take_number(std::string_view& text) {
    std::string digits(text.substr(0, text.find_first_not_of("0123456789.,")));
    text = trimmed(text.substr(digits.size()));
    if (const size_t comma = digits.find(','); comma != digits.npos)
        digits.replace(comma, 1, digits.size() - comma == 4 ? "" : ".");
    double number = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    constexpr double largest = 1e7;
    return error == std::errc() && end == digits.data() + digits.size() && number < largest
               ? std::optional(number)
               : std::nullopt;
}

struct Unit {
    std::string_view values;
    double size;
};

// A bare number is in the first unit.
template <size_t count>
std::optional<double> measure(std::string_view text, const std::array<Unit, count>& units) {
    const std::optional<double> number = take_number(text);
    const Unit* unit = text.empty() ? units.data() : row_for(units, text);
    return number && *number > 0 && unit != nullptr ? std::optional(*number * unit->size) : std::nullopt;
}

std::optional<double> one_length(std::string_view given) {
    static constexpr std::array units{Unit{" m meter meters metre metres ", 1},
                                      Unit{" ft ' feet foot ", 0.3048}, Unit{" cm ", 0.01},
                                      Unit{" in \" '' inch inches ", 0.0254}};
    // Primes and curly quotes stand for the plain ones.
    std::string plain(given);
    for (const auto& [sign, meant] : {std::pair{"′", "'"}, {"’", "'"}, {"″", "\""}, {"”", "\""}})
        for (size_t at = 0; (at = plain.find(sign, at)) != plain.npos;)
            plain.replace(at, std::strlen(sign), meant);
    const std::string_view text = plain;
    if (const std::optional<double> length = measure(text, units)) return length;
    const size_t feet = std::min(text.find('\''), text.find('t'));  // the end of ', ft or feet
    if (feet == text.npos) return std::nullopt;
    std::string_view rest = trimmed(text.substr(feet + 1));
    const std::optional<double> whole = measure(text.substr(0, feet + 1), units);
    const std::optional<double> inches = take_number(rest);
    if (!whole || !inches || !(rest.empty() || among(rest, units[3].values))) return std::nullopt;
    return *whole + *inches * units[3].size;
}

std::optional<double> one_weight(std::string_view text) {
    static constexpr std::array units{Unit{" t T ton tons tonne tonnes ", 1}, Unit{" kg ", 0.001},
                                      Unit{" st ", 0.907185}, Unit{" lt ", 1.016047},
                                      Unit{" lbs lb ", 0.000453592}};
    return measure(text, units);
}

// Of several, the lowest; but of lanes, the one that lets most through.
std::optional<double> size_in(std::string_view text, std::optional<double> (*read)(std::string_view)) {
    const bool lanes = text.find('|') != text.npos;
    std::optional<double> limit;
    for (const std::string_view part : split(text, lanes ? "|" : ";")) {
        const std::optional<double> own = read(part);
        if (lanes && (!own || text.starts_with('|') || text.ends_with('|') || text.find("||") != text.npos))
            return std::nullopt;
        if (own && (!limit || (*own > *limit) == lanes)) limit = own;
    }
    return limit;
}

std::optional<double> iso_duration(std::string_view text) {
    double seconds = 0;
    for (bool in_time = false; !text.empty(); text.remove_prefix(1)) {
        if (text[0] == 'T') {
            in_time = true;
            continue;
        }
        const std::optional<double> number = take_number(text);
        const size_t unit = text.empty() ? text.npos : std::string_view("DHMS").find(text[0]);
        if (!number || unit == text.npos || (unit > 0) != in_time) return std::nullopt;
        seconds += *number * std::array{86400, 3600, 60, 1}.at(unit);
    }
    return seconds;
}

std::optional<double> clock_duration(std::string_view text) {
    const std::vector<std::string_view> parts = split(text, ":");
    double unit = parts.size() == 1 ? 60 : 3600;
    double seconds = 0;
    for (std::string_view part : parts) {
        const std::optional<double> number = take_number(part);
        if (!number || unit < 1 || !(part.empty() || (parts.size() == 1 && among(part, " min minutes "))))
            return std::nullopt;
        seconds += *number * std::exchange(unit, unit / 60);
    }
    return seconds;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
    std::vector<std::string_view> parts;
    int depth = 0;
    size_t start = 0;
    for (size_t i = 0; i <= text.size(); ++i) {
        if (i < text.size()) depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
        if (i < start || (i < text.size() && (depth > 0 || !text.substr(i).starts_with(separator)))) continue;
        if (const std::string_view part = trimmed(text.substr(start, i - start)); !part.empty())
            parts.push_back(part);
        start = i + separator.size();
    }
    return parts;
}

std::optional<double> kmh_in(std::string_view text) {
    static constexpr std::array units{Unit{" km/h kmh kph kmph ", 1}, Unit{" mph ", 1.609344},
                                      Unit{" knots ", 1.852}};
    const std::optional<double> speed = measure(text, units);
    return speed >= 3 && speed <= 400 ? speed : std::nullopt;
}

std::optional<double> metres_in(std::string_view text) { return size_in(text, one_length); }

std::optional<double> tonnes_in(std::string_view text) { return size_in(text, one_weight); }

std::optional<double> seconds_in(std::string_view text) {
    constexpr double longest = 30 * 86400;
    const std::optional<double> seconds =
        text.starts_with('P') ? iso_duration(text.substr(1)) : clock_duration(text);
    return seconds > 0 && seconds < longest ? seconds : std::nullopt;
}

}  // namespace tch::osm
